#include "base/text.h"
#include "support/scratch.h"
#include "support/unit.h"

static struct sl_error error;

static void assert_reads_as_sample(const char *bytes, size_t size)
{
	struct sl_text text;

	assert_true(sl_text_read(&text, scratch_bytes("sample", bytes, size), 100, &error));
	assert_string_equal(sl_text_next_line(&text), "5\u00b5");
	assert_string_equal(sl_text_next_line(&text), "b");
	assert_int_equal(text.line, 2);
	assert_null(sl_text_next_line(&text));
	sl_text_free(&text);
}

#define READS_AS_SAMPLE(literal) assert_reads_as_sample(literal, sizeof(literal) - 1)

TEST(every_encoding_gives_the_same_lines)
{
	READS_AS_SAMPLE("5\u00b5\nb");
	READS_AS_SAMPLE("\ufeff5\u00b5\u00a0\r\n b\r\n");
	READS_AS_SAMPLE("5\xb5\rb\r");
	READS_AS_SAMPLE("\377\3765\0\265\0\n\0b\0");
	READS_AS_SAMPLE("\0005\0\265\0\n\0b");
}

TEST(binary_and_oversized_files_are_refused)
{
	struct sl_text text;

	assert_false(sl_text_read(&text, scratch_bytes("binary", "abc\0d", 5), 100, &error));
	assert_contains(error.text, "not a text file");
	assert_false(sl_text_read(&text, "/dev/zero", 100000, &error));
	assert_contains(error.text, "larger than the limit of 100 KB");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_encoding_gives_the_same_lines),
		cmocka_unit_test(binary_and_oversized_files_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

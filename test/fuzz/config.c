/* A configuration file, in any encoding. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *path = fuzz_file(data, size);
	struct sl_error error;
	struct sl_config *config = sl_config_load(path, &error);

	if (config) {
		fuzz_check_config(config);
	} else {
		fuzz_check_error(&error);
		REQUIRE(!strncmp(error.text, path, strlen(path)));
	}
	sl_config_destroy(config);
	return 0;
}

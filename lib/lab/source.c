#include "lab/source.h"

#include <string.h>
#include <unistd.h>

#include "lab/replay.h"
#include "lab/unzip.h"
#include "model/cdf.h"

/* Replays the capture through a link at which nothing waits. */
static bool size_messages(struct sl_capture *capture, struct sl_workload_builder *sizes,
			  struct sl_error *error)
{
	static const char *const keys[] = { "scheduler=fifo", "rate=unlimited" };
	const struct sl_replay_options options = { .sizes = sizes };
	struct sl_config *defaults = sl_config_load_offline(NULL, NULL, error);
	struct sl_config *config =
		defaults ? sl_config_assign(defaults, keys, SL_COUNT(keys), error) : NULL;
	struct sl_replay *replay = config ? sl_replay_create(config, &options, error) : NULL;
	bool ok = replay && sl_replay_feed_capture(&replay, 1, capture, error) &&
		  sl_replay_finish(replay, error);

	sl_replay_destroy(replay);
	sl_config_destroy(config);
	sl_config_destroy(defaults);
	return ok;
}

static struct sl_workload *read_capture(FILE *file, const char *name, struct sl_error *error)
{
	struct sl_capture *capture = sl_capture_adopt(file, name, error);
	struct sl_workload_builder sizes = { 0 };
	bool ok = capture && size_messages(capture, &sizes, error);
	struct sl_workload *workload = sl_workload_finish(&sizes);

	sl_capture_close(capture);
	if (ok && workload)
		return workload;
	if (ok)
		sl_error_set(error, "%s: holds no messages (capture while data is flowing)", name);
	sl_workload_destroy(workload);
	return NULL;
}

static struct sl_workload *read_cdf(FILE *file, const char *name,
				    const struct sl_workload_options *options,
				    struct sl_error *error)
{
	struct sl_workload *workload = NULL;
	struct sl_text text;

	if (sl_text_read_file(&text, file, name, SL_CDF_MAX_BYTES, error))
		workload = sl_cdf_parse(&text, options, error);
	sl_text_free(&text);
	fclose(file);
	return workload;
}

struct sl_workload *sl_source_load(const char *name, const struct sl_workload_options *options,
				   struct sl_error *error)
{
	/* What is no file may be a misspelt built-in. */
	if (sl_workload_is_built_in(name) || (strcmp(name, "-") != 0 && access(name, F_OK)))
		return sl_workload_load(name, options, error);

	/* Opened once, because a pipe cannot be read again. */
	FILE *file = sl_unzip_open(name, error);

	if (!file)
		return NULL;
	return sl_capture_detect(file) ? read_capture(file, name, error)
				       : read_cdf(file, name, options, error);
}

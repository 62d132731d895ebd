#include "dataplane/sysfs.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/list.h"

struct sl_sysfs sl_sysfs_path(const char *format, ...)
{
	struct sl_sysfs path;
	va_list arguments;
	int length = snprintf(path.text, sizeof(path.text), "%.1024s",
			      getenv("SHORTLANE_HOST_ROOT") ?: "");

	va_start(arguments, format);
	vsnprintf(path.text + length, sizeof(path.text) - length, format, arguments);
	va_end(arguments);
	return path;
}

struct sl_sysfs sl_sysfs_line(struct sl_sysfs path)
{
	struct sl_sysfs line = { "" };
	FILE *file = fopen(path.text, "re");

	if (!file)
		return line;
	if (fgets(line.text, sizeof(line.text), file))
		line.text[strcspn(line.text, "\n")] = '\0';
	fclose(file);
	return line;
}

struct sl_sysfs sl_sysfs_link(struct sl_sysfs path)
{
	struct sl_sysfs target = { "" }, name = { "" };

	if (readlink(path.text, target.text, sizeof(target.text) - 1) > 0)
		snprintf(name.text, sizeof(name.text), "%s", basename(target.text));
	return name;
}

long sl_sysfs_number(struct sl_sysfs path)
{
	struct sl_sysfs line = sl_sysfs_line(path);

	return *line.text ? strtol(line.text, NULL, 0) : -1;
}

bool sl_sysfs_lists(struct sl_sysfs path, uint32_t number)
{
	struct sl_sysfs line = sl_sysfs_line(path);
	uint32_t first, last;

	for (char *rest = line.text; rest;) {
		if (sl_parse_range(strsep(&rest, ","), UINT32_MAX, &first, &last) &&
		    number >= first && number <= last)
			return true;
	}
	return false;
}

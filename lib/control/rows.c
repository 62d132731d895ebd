#include "control/rows.h"

#include <assert.h>
#include <string.h>

static const char *after_name(const char *path)
{
	path += strcspn(path, ".");
	return path + (*path == '.');
}

static json_t *member(json_t *object, const char *path)
{
	return json_object_getn(object, path, strcspn(path, "."));
}

json_t *sl_rows_field(json_t *value, const char *path)
{
	for (; *path; path = after_name(path))
		value = member(value, path);
	return json_is_null(value) ? NULL : value;
}

/* NOLINTBEGIN(misc-no-recursion): as deep as a path has labels */

static void visit_members(const struct sl_row *parent, const char *path, sl_row_fn *visit,
			  void *context)
{
	assert(parent->label_count < SL_ROW_LABELS_MAX);

	struct sl_row row = *parent;
	struct sl_label *label = &row.labels[row.label_count++];
	size_t index;

	snprintf(label->name, sizeof(label->name), "%.*s", (int)strcspn(path + 1, "}"), path + 1);
	json_object_foreach(parent->value, label->text, row.value) {
		row.earlier = json_object_get(parent->earlier, label->text);
		sl_rows_visit(&row, after_name(path), visit, context);
	}
	json_array_foreach(parent->value, index, row.value) {
		json_t *own = json_object_get(row.value, label->name)
				      ?: json_object_get(row.value, "name");
		char number[24];

		snprintf(number, sizeof(number), "%lld",
			 json_is_integer(own) ? json_integer_value(own) : (json_int_t)index);
		label->text = json_string_value(own) ?: number;
		row.earlier = json_array_get(parent->earlier, index);
		sl_rows_visit(&row, after_name(path), visit, context);
	}
}

void sl_rows_visit(const struct sl_row *from, const char *path, sl_row_fn *visit, void *context)
{
	struct sl_row row = *from;

	for (; *path && *path != '{'; path = after_name(path)) {
		row.value = member(row.value, path);
		row.earlier = member(row.earlier, path);
	}
	if (*path)
		visit_members(&row, path, visit, context);
	else if (row.value && !json_is_null(row.value))
		visit(&row, context);
}

/* NOLINTEND(misc-no-recursion) */

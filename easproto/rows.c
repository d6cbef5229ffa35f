#include "easproto/rows.h"

#include "base/text.h"

#include <limits.h>

static bool read_number(Pool *pool, Diagnostics *diag, const WbxmlNode *node, RowKind kind, int64_t *value)
{
    *value = 1;
    if (kind == ROW_BOOLEAN && text_is_empty(wbxml_text(node)))
        return true;
    if (wbxml_number(node, value) && (kind != ROW_CODE || (*value >= 0 && *value <= INT_MAX)))
        return true;
    return diag_error(diag_at(diag, node->position), "%s is \"%.40s\", not a number", wbxml_path(pool, node),
                      wbxml_text(node));
}

static bool read_row(Pool *pool, Diagnostics *diag, const WbxmlNode *node, RowKind kind, void *field)
{
    int64_t value;
    if (kind == ROW_TEXT || kind == ROW_REQUIRED_TEXT)
        *(const char **)field = wbxml_text(node);
    else if (kind == ROW_FLAG)
        *(bool *)field = !text_equal(wbxml_text(node), "0");
    else if (!read_number(pool, diag, node, kind, &value))
        return false;
    else if (kind == ROW_CODE)
        *(int *)field = (int)value;
    else
        *(EasNumber *)field = EAS_NUMBER(value);
    return true;
}

bool rows_read(Pool *pool, Diagnostics *diag, const WbxmlNode *parent, const Row *rows, void *object)
{
    for (const Row *row = rows; row->tag != TAG_NONE; row++) {
        const WbxmlNode *node = wbxml_child(parent, row->tag);
        if (row->kind == ROW_REQUIRED_TEXT && text_is_empty(wbxml_text(node)))
            return diag_error(diag_at(diag, parent->position), "%s has no %s", wbxml_path(pool, parent),
                              tag_name(row->tag));
        if (node && !read_row(pool, diag, node, row->kind, (char *)object + row->offset))
            return false;
    }
    return true;
}

static void write_row(Pool *pool, WbxmlNode *parent, const Row *row, const void *field)
{
    switch (row->kind) {
    case ROW_TEXT:
    case ROW_REQUIRED_TEXT:
        if (*(const char *const *)field)
            wbxml_add_text(pool, parent, row->tag, *(const char *const *)field);
        break;
    case ROW_CODE:
        if (*(const int *)field)
            wbxml_add_number(pool, parent, row->tag, *(const int *)field);
        break;
    case ROW_NUMBER:
    case ROW_BOOLEAN:
        if (((const EasNumber *)field)->present)
            wbxml_add_number(pool, parent, row->tag, ((const EasNumber *)field)->value);
        break;
    case ROW_FLAG:
        if (*(const bool *)field)
            wbxml_add(pool, parent, row->tag);
        break;
    }
}

WbxmlNode *rows_write(Pool *pool, WbxmlNode *parent, const Row *rows, const void *object)
{
    for (const Row *row = rows; row->tag != TAG_NONE; row++)
        write_row(pool, parent, row, (const char *)object + row->offset);
    return parent;
}

bool rows_expect_root(Diagnostics *diag, const WbxmlNode *root, Tag tag)
{
    if (!root)
        return diag_error(diag, "the body is empty, where %s was expected", tag_name(tag));
    return root->tag == tag || diag_error(diag_at(diag, root->position), "the document is %s, where %s was expected",
                                          tag_name(root->tag) ?: "of no known kind", tag_name(tag));
}

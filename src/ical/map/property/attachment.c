/* ATTACH (MS-OXCICAL 2.2.1.20.1). */
#include "base/text.h"
#include "ical/map/property/parameter.h"
#include "ical/map/property/property.h"
#include "model/field.h"

#define MEMBER(member) .offset = offsetof(Attachment, member)

static const ParameterRow attachment_parameters[] = {
    {"FMTTYPE", PARAMETER_TEXT, MEMBER(media_type)},
    {"X-FILENAME", PARAMETER_TEXT, MEMBER(name)},
    {"X-EASCAL-CONTENT-ID", PARAMETER_TEXT, MEMBER(content_id)},
    {0},
};

/* Those of RFC 8607, Apple and KDE. */
static const char *const other_names[] = {"FILENAME", "X-APPLE-FILENAME", "X-LABEL"};

static const char disposition[] = "X-CONTENT-DISPOSITION";

static LineUse read_attachment(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                               void *member)
{
    Pool *pool = scope->pool;
    Attachment attachment = {.is_inline = line_parameter_is(pool, line, disposition, "inline")};
    if (line_parameter_is(pool, line, "ENCODING", "BASE64") || line_parameter_is(pool, line, "VALUE", "BINARY")) {
        if (!bytes_from_base64(pool, bytes_of_text(line->value), &attachment.content))
            return LINE_IGNORED;
        attachment.size = attachment.content.size;
    } else {
        attachment.uri = value_trim(pool, line->value);
        if (!*attachment.uri)
            return LINE_IGNORED;
    }
    parameters_read(pool, attachment_parameters, line, &attachment);
    for (size_t i = 0; i < G_N_ELEMENTS(other_names) && !attachment.name; i++)
        attachment.name = line_parameter(pool, line, other_names[i]);
    list_push(pool, (AttachmentList *)member, attachment);
    return LINE_READ;
}

static bool same_attachment(const void *before, const void *after)
{
    return attachment_equal(before, after);
}

static bool same_content(const void *before, const void *after)
{
    const Attachment *a = before;
    const Attachment *b = after;
    return text_equal(a->uri, b->uri) && bytes_equal(a->content, b->content);
}

static void update_attachment(const Scope *scope, Line *line, const void *before, const void *after)
{
    static const Attachment blank;
    Pool *pool = scope->pool;
    const Attachment *old = before ? before : &blank;
    const Attachment *attachment = after;
    parameters_update(pool, attachment_parameters, line, old, attachment);
    for (size_t i = 0; i < G_N_ELEMENTS(other_names) && !text_equal(old->name, attachment->name); i++)
        if (line_parameter(pool, line, other_names[i]))
            line_set_parameter(pool, line, other_names[i], text_is_empty(attachment->name) ? NULL : attachment->name);
    if (old->is_inline != attachment->is_inline)
        line_set_parameter(pool, line, disposition, attachment->is_inline ? "inline" : NULL);
    if (before)
        return;

    if (!text_is_empty(attachment->uri)) {
        line_set_value(line, value_format_uri(pool, attachment->uri));
    } else if (attachment->content.size || (!attachment->size && text_is_empty(attachment->reference))) {
        line_set_parameter(pool, line, "ENCODING", "BASE64");
        line_set_parameter(pool, line, "VALUE", "BINARY");
        line_set_value(line, bytes_to_base64(pool, attachment->content));
    } else {
        diag_warn(scope->context->diag, "attachment \"%s\" was left out: the input only lists it, without its content",
                  attachment->name ? attachment->name : "");
        line->removed = true;
    }
}

static void update_attachments(const Scope *scope, const PropertyRow *property, Component *component,
                               const void *before, const void *after)
{
    static const ListKind kind = {{same_attachment, same_content}, update_attachment};
    property_update_list(scope, &kind, property->name, component, ITEMS((const AttachmentList *)before),
                         ITEMS((const AttachmentList *)after));
}

const PropertyKind attachments_kind = {read_attachment, update_attachments, true};

/* Files and links (MS-OXCICAL 2.2.1.20.1). A link travels as a .url file. */
#include "outlook/map/parts.h"

#include "base/text.h"
#include "outlook/msg/msg.h"

#include <string.h>

enum { RENDERED_IN_BODY = 0x4 };

#define SHORTCUT_START "[InternetShortcut]\r\nURL="

const Bag *attachment_exception(const Bag *attachment)
{
    const Bag *message = bag_get(attachment, PidTagAttachDataObject).object;
    bool flagged = bag_get(attachment, PidTagAttachmentFlags).number & ATTACHMENT_IS_EXCEPTION;
    return message && (flagged || bag_find(message, PidLidExceptionReplaceTime)) ? message : NULL;
}

static const char *first_text(const Bag *bag, PropertyId first, PropertyId second)
{
    return bag_text(bag, first) ? bag_text(bag, first) : bag_text(bag, second);
}

static const char *shortcut_target(Pool *pool, Bytes content)
{
    if (!bytes_start_with(content, SHORTCUT_START))
        return NULL;
    size_t skipped = strlen(SHORTCUT_START);
    char *target = text_repair(pool, (Bytes){content.data + skipped, content.size - skipped}, NULL);
    target[strcspn(target, "\r\n")] = '\0';
    return target;
}

static bool read_attachment(Pool *pool, const Bag *bag, Attachment *attachment)
{
    const char *name = first_text(bag, PidTagAttachLongFilename, PidTagAttachFilename);
    *attachment = (Attachment){
        .name = name ? name : bag_text(bag, PidTagDisplayName),
        .media_type = bag_text(bag, PidTagAttachMimeTag),
        .content = bag_get(bag, PidTagAttachDataBinary).bytes,
        .content_id = bag_text(bag, PidTagAttachContentId),
        .is_inline = bag_get(bag, PidTagAttachFlags).number & RENDERED_IN_BODY,
    };
    const Bag *message = bag_get(bag, PidTagAttachDataObject).object;
    if (message) {
        attachment->name = pool_printf(pool, "%s.msg", attachment->name ? attachment->name : "message");
        attachment->media_type = "application/vnd.ms-outlook";
        attachment->content = msg_encode(pool, &(Diagnostics){0}, message, false);
        return attachment->content.size;
    }
    if (!bag_find(bag, PidTagAttachDataBinary)) {
        attachment->uri = first_text(bag, PidTagAttachLongPathname, PidTagAttachPathname);
        return attachment->uri;
    }
    attachment->uri = shortcut_target(pool, attachment->content);
    if (attachment->uri) {
        attachment->content = (Bytes){0};
        if (attachment->name && g_str_has_suffix(attachment->name, ".url"))
            attachment->name = pool_memdup(pool, attachment->name, strlen(attachment->name) - strlen(".url"));
    }
    return true;
}

void attachments_read(const Context *context, const Bag *bag, Event *event)
{
    AttachmentList attachments = {0};
    list_each (row, &bag->attachments) {
        Attachment attachment;
        if (attachment_exception(*row))
            continue;
        bool is_read = read_attachment(context->pool, *row, &attachment);
        /* MS-OXCICAL table 17. But a picture in the body is marked as hidden too. */
        bool is_hidden = bag_get(*row, PidTagAttachmentHidden).number && !attachment.is_inline &&
                         text_is_empty(attachment.content_id);
        if (is_read && !is_hidden)
            list_push(context->pool, &attachments, attachment);
        else
            diag_warn(diag_at(context->diag, (*row)->position), "attachment \"%s\" is left out, as it is %s",
                      attachment.name ? attachment.name : "",
                      is_read ? "hidden" : "neither a file, a message nor a link");
    }
    if (attachments.count)
        event->attachments = attachments;
}

Bag *attachment_add(Bag *bag, const char *name, int method, bool hidden)
{
    Bag *attachment = bag_new_in(bag->pool, &bag->attachments);
    bag_set_number(attachment, PidTagAttachNumber, (int64_t)bag->attachments.count - 1);
    bag_set_number(attachment, PidTagAttachMethod, method);
    bag_set_text(attachment, PidTagDisplayName, name);
    bag_set_bytes(attachment, PidTagAttachEncoding, (Bytes){0});
    bag_set_number(attachment, PidTagAttachFlags, 0);
    bag_set_number(attachment, PidTagAttachmentFlags, 0);
    bag_set_number(attachment, PidTagAttachmentHidden, hidden);
    bag_set_number(attachment, PidTagAttachmentContactPhoto, false);
    bag_set_number(attachment, PidTagAttachmentLinkId, 0);
    bag_set_number(attachment, PidTagRenderingPosition, -1);
    return attachment;
}

static char *last_segment(Pool *pool, const char *uri)
{
    char *path = pool_memdup(pool, uri, strcspn(uri, "?#"));
    char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static const char *file_name(Pool *pool, const Attachment *attachment)
{
    const char *name = attachment->name;
    if (text_is_empty(name) && attachment->uri)
        name = last_segment(pool, attachment->uri);
    if (text_is_empty(name))
        name = "attachment";
    /* Outlook saves an attachment under this name. */
    return g_strdelimit(pool_printf(pool, "%s%s", name, attachment->uri ? ".url" : ""), "\\/:*?\"<>|\t\r\n", '_');
}

static void write_attachment(Bag *bag, const Attachment *attachment)
{
    const char *name = file_name(bag->pool, attachment);
    Bag *row = attachment_add(bag, name, ATTACH_BY_VALUE, attachment->is_inline);
    Bytes content = attachment->content;
    if (attachment->uri)
        content = bytes_of_text(pool_printf(bag->pool, SHORTCUT_START "%s\r\n",
                                            g_strdelimit(pool_strdup(bag->pool, attachment->uri), "\r\n", ' ')));
    bag_set_text(row, PidTagAttachFilename, name);
    bag_set_text(row, PidTagAttachLongFilename, name);
    bag_set_text(row, PidTagAttachExtension, strrchr(name, '.'));
    if (!text_is_empty(attachment->media_type))
        bag_set_text(row, PidTagAttachMimeTag, attachment->media_type);
    if (!text_is_empty(attachment->content_id))
        bag_set_text(row, PidTagAttachContentId, attachment->content_id);
    if (attachment->is_inline)
        bag_set_number(row, PidTagAttachFlags, RENDERED_IN_BODY);
    bag_set_bytes(row, PidTagAttachDataBinary, content);
}

void attachments_write(const Context *context, Bag *bag, const Event *event)
{
    list_each (attachment, &event->attachments) {
        if (attachment->reference && !attachment->uri && !attachment->content.size)
            diag_warn(context->diag, "attachment \"%s\" is left out, as its content is still on the server",
                      file_name(context->pool, attachment));
        else
            write_attachment(bag, attachment);
    }
}

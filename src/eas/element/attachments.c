/* AirSyncBase:Attachments, of 16.x. A server lists them by reference; a client adds them with their content, and
 * deletes them by reference. */
#include "base/text.h"
#include "eas/element/element.h"

#include <string.h>

enum { METHOD_NORMAL = 1, KEY_DIGITS = 16 };

const char *eas_attachment_key(Pool *pool, const Attachment *attachment)
{
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
    const char *name = attachment->name ? attachment->name : "";
    g_checksum_update(sum, (const guchar *)name, (gssize)strlen(name) + 1);
    if (attachment->content.size)
        g_checksum_update(sum, attachment->content.data, (gssize)attachment->content.size);
    return pool_memdup(pool, g_checksum_get_string(sum), KEY_DIGITS);
}

bool element_lists_attachment(const Attachment *attachment)
{
    return text_is_empty(attachment->uri);
}

static Bytes content_of(Pool *pool, const WbxmlNode *content)
{
    Bytes bytes;
    if (!content->opaque && bytes_from_base64(pool, content->value, &bytes))
        return bytes;
    return bytes_copy(pool, content->value);
}

static Attachment attachment_of(const Context *context, const WbxmlNode *node)
{
    Attachment attachment = {
        .name = value_text(context, wbxml_child(node, TAG_BASE_DISPLAY_NAME)),
        .media_type = value_word(context, wbxml_child(node, TAG_BASE_CONTENT_TYPE)),
        .content_id = value_word(context, wbxml_child(node, TAG_BASE_CONTENT_ID)),
        .is_inline = value_flag(wbxml_child(node, TAG_BASE_IS_INLINE)),
        .reference = value_word(context, wbxml_child(node, TAG_BASE_FILE_REFERENCE)),
    };
    const WbxmlNode *content = wbxml_child(node, TAG_BASE_CONTENT);
    int64_t size;
    if (content)
        attachment.content = content_of(context->pool, content);
    else if (wbxml_number(wbxml_child(node, TAG_BASE_ESTIMATED_DATA_SIZE), &size) && size > 0)
        attachment.size = (size_t)size;
    return attachment;
}

static void read_attachments(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    event->attachments = (AttachmentList){0};
    wbxml_each (child, node) {
        if (child->tag == TAG_BASE_ATTACHMENT || child->tag == TAG_BASE_ADD)
            list_push(mapping->context->pool, &event->attachments, attachment_of(mapping->context, child));
    }
}

static const char *reference_of(const ElementMapping *mapping, const Attachment *attachment)
{
    Pool *pool = mapping->context->pool;
    if (attachment->reference)
        return attachment->reference;
    const char *key = eas_attachment_key(pool, attachment);
    return mapping->profile->item_reference ? pool_printf(pool, "%s:%s", mapping->profile->item_reference, key) : key;
}

static const char *name_of(const Attachment *attachment)
{
    return text_is_empty(attachment->name) ? "attachment" : attachment->name;
}

static WbxmlNode *add_listing(const ElementMapping *mapping, WbxmlNode *parent, const Attachment *attachment)
{
    Pool *pool = mapping->context->pool;
    WbxmlNode *node = wbxml_add(pool, parent, TAG_BASE_ATTACHMENT);
    wbxml_add_text(pool, node, TAG_BASE_DISPLAY_NAME, name_of(attachment));
    wbxml_add_text(pool, node, TAG_BASE_FILE_REFERENCE, reference_of(mapping, attachment));
    wbxml_add_number(pool, node, TAG_BASE_METHOD, METHOD_NORMAL);
    wbxml_add_number(pool, node, TAG_BASE_ESTIMATED_DATA_SIZE,
                     (int64_t)(attachment->content.size ? attachment->content.size : attachment->size));
    return node;
}

static WbxmlNode *add_upload(Pool *pool, WbxmlNode *parent, const Attachment *attachment)
{
    WbxmlNode *node = wbxml_add(pool, parent, TAG_BASE_ADD);
    wbxml_add_text(pool, node, TAG_BASE_CLIENT_ID, eas_attachment_key(pool, attachment));
    wbxml_add_number(pool, node, TAG_BASE_METHOD, METHOD_NORMAL);
    value_add_text(pool, node, TAG_BASE_CONTENT_TYPE, attachment->media_type);
    wbxml_add_opaque(pool, node, TAG_BASE_CONTENT, attachment->content);
    wbxml_add_text(pool, node, TAG_BASE_DISPLAY_NAME, name_of(attachment));
    return node;
}

static WbxmlNode *write_attachments(const ElementMapping *mapping, const Event *event)
{
    Pool *pool = mapping->context->pool;
    bool uploading = mapping->profile->as_request;
    WbxmlNode *list = wbxml_add(pool, NULL, TAG_BASE_ATTACHMENTS);
    list_each (attachment, &event->attachments) {
        if (!element_lists_attachment(attachment) || (uploading && attachment->reference))
            continue;
        WbxmlNode *node = uploading ? add_upload(pool, list, attachment) : add_listing(mapping, list, attachment);
        value_add_text(pool, node, TAG_BASE_CONTENT_ID, attachment->content_id);
        if (attachment->is_inline)
            wbxml_add_number(pool, node, TAG_BASE_IS_INLINE, 1);
    }
    return list->first ? list : NULL;
}

/* The end of a FileReference, which an attachment that the phone added has as well. */
static const char *key_of(const Context *context, const WbxmlNode *node)
{
    Attachment attachment = attachment_of(context, node);
    if (!attachment.reference)
        return eas_attachment_key(context->pool, &attachment);
    const char *colon = strrchr(attachment.reference, ':');
    return colon ? colon + 1 : attachment.reference;
}

static const WbxmlNode *revise_attachments(const ElementMapping *mapping, const WbxmlNode *held, const WbxmlNode *sent)
{
    if (mapping->profile->as_request)
        return sent;
    const Context *context = mapping->context;
    g_autoptr(GHashTable) deleted = g_hash_table_new(g_str_hash, g_str_equal);
    wbxml_each (command, sent) {
        if (command->tag == TAG_BASE_DELETE)
            g_hash_table_add(deleted, (void *)key_of(context, command));
    }
    WbxmlNode *list = wbxml_add(context->pool, NULL, TAG_BASE_ATTACHMENTS);
    wbxml_each (attachment, held) {
        if (!g_hash_table_contains(deleted, key_of(context, attachment)))
            wbxml_add_copy(context->pool, list, attachment);
    }
    wbxml_each (command, sent) {
        if (command->tag == TAG_BASE_ADD)
            wbxml_add_copy(context->pool, list, command);
    }
    return list;
}

const ElementType attachments_type = {read_attachments, write_attachments, revise_attachments};

/* The Body element: that of AirSyncBase, and the plain text of version 2.5. */
#include "base/html.h"
#include "base/text.h"
#include "eas/element/element.h"

#include <string.h>

static const WbxmlNode *data_of(const WbxmlNode *body)
{
    return wbxml_first(body) ? wbxml_child(body, TAG_BASE_DATA) : body;
}

static int64_t type_of(const WbxmlNode *body)
{
    int64_t type = EAS_BODY_TEXT;
    wbxml_number(wbxml_child(body, TAG_BASE_TYPE), &type);
    return type;
}

static bool is_cut(const WbxmlNode *body)
{
    return value_flag(wbxml_child(body, TAG_BASE_TRUNCATED));
}

static void read_body(const ElementMapping *mapping, const WbxmlNode *node, Event *event)
{
    const Context *context = mapping->context;
    const WbxmlNode *data = data_of(node);
    int64_t type = type_of(node);
    event->body = event->html_body = NULL;
    if (is_cut(node) && !mapping->profile->truncates)
        diag_warn(diag_at(context->diag, node->position), "the sender left out %s of the Body",
                  value_is_void(data) ? "all" : "the end");
    if (value_is_void(data))
        return;

    if (type == EAS_BODY_TEXT) {
        event->body = value_text(context, data);
    } else if (type == EAS_BODY_HTML) {
        event->html_body = value_text(context, data);
        event->body = event->html_body ? html_to_text(context->pool, event->html_body) : NULL;
    } else {
        diag_warn(diag_at(context->diag, node->position),
                  "the Body is neither text nor HTML but Type %" G_GINT64_FORMAT ", and is left out", type);
    }
}

static WbxmlNode *write_body(const ElementMapping *mapping, const Event *event)
{
    Pool *pool = mapping->context->pool;
    const EasProfile *profile = mapping->profile;
    bool has_html = !text_is_empty(event->html_body);
    if (!has_html && text_is_empty(event->body))
        return NULL;

    bool as_html = profile->body_type == EAS_BODY_NATIVE ? has_html : profile->body_type == EAS_BODY_HTML;
    const char *text = as_html ? event->html_body : event->body;
    if (text_is_empty(text) && !as_html && profile->shape.as_first_release)
        text = html_to_visible_text(pool, event->html_body);
    else if (text_is_empty(text))
        text = as_html ? html_from_text(pool, event->body) : html_to_text(pool, event->html_body);
    size_t size = strlen(text);

    WbxmlNode *node = wbxml_add(pool, NULL, TAG_BASE_BODY);
    wbxml_add_number(pool, node, TAG_BASE_TYPE, as_html ? EAS_BODY_HTML : EAS_BODY_TEXT);
    if (!profile->as_request)
        wbxml_add_number(pool, node, TAG_BASE_ESTIMATED_DATA_SIZE, (int64_t)size);
    /* Truncated is left out when false: Windows Phone 8 stops syncing at the value 0. */
    if (profile->truncates && size > profile->truncation_size) {
        wbxml_add_number(pool, node, TAG_BASE_TRUNCATED, 1);
        text = pool_memdup(pool, text, profile->all_or_none ? 0 : text_cut(text, profile->truncation_size));
    }
    value_add_text(pool, node, TAG_BASE_DATA, text);
    return node;
}

static char *text_of(const Context *context, const WbxmlNode *body)
{
    char *text = value_text(context, data_of(body));
    return text ? g_strchomp(text) : pool_strdup(context->pool, "");
}

static const WbxmlNode *revise_body(const ElementMapping *mapping, const WbxmlNode *held, const WbxmlNode *sent)
{
    /* A server's cut body is all that a client gets; a phone's is the one that it was given. */
    if (!data_of(sent) || is_cut(sent))
        return mapping->profile->as_request ? sent : held;

    Context quiet = *mapping->context;
    quiet.diag = &(Diagnostics){0};
    const char *before = text_of(&quiet, held), *after = text_of(&quiet, sent);
    if (type_of(held) == type_of(sent))
        return text_equal(before, after) ? held : sent;
    /* Going from HTML to text, each phone breaks the lines in its own way. */
    bool is_same = type_of(held) == EAS_BODY_HTML ? html_has_words_of(quiet.pool, before, after)
                                                  : html_has_words_of(quiet.pool, after, before);
    return is_same ? held : sent;
}

const ElementType body_type = {read_body, write_body, revise_body};

#include "inspect/secret.h"

#include "easproto/command.h"

#include <string.h>

bool secret_is_hidden(const WbxmlNode *node)
{
    return node && bytes_equal(node->value, bytes_of_text(HIDDEN));
}

bool secret_is_password_tag(Tag tag)
{
    return tag == TAG_SETTINGS_PASSWORD || tag == TAG_SEARCH_PASSWORD || tag == TAG_ITEM_PASSWORD;
}

void secret_mask_tree(WbxmlNode *root)
{
    if (root && secret_is_password_tag(root->tag) && root->value.size)
        root->value = bytes_of_text("********");
    wbxml_each (child, root)
        secret_mask_tree(child);
}

static bool may_hold_password(Tag root)
{
    return root == TAG_NONE || tag_page(root) == PAGE_SETTINGS || tag_page(root) == PAGE_SEARCH ||
           tag_page(root) == PAGE_ITEM;
}

void secret_mask_entity(uint8_t *wbxml, const WbxmlToken *entity)
{
    /* 0x80 is a leading zero. */
    for (size_t i = 1; entity->value.size && i < entity->size; i++)
        wbxml[entity->offset + i] = i + 1 < entity->size ? 0x80 : '*';
}

/* A body that was cut from a stream too late is damaged by the next request, with its headers. */
static void mask_next_request(uint8_t *wbxml, size_t size)
{
    static const char line_end[] = " HTTP/1.";
    uint8_t *request = size ? memmem(wbxml, size, EAS_PATH, strlen(EAS_PATH)) : NULL;
    size_t rest = request ? size - (size_t)(request - wbxml) : 0;
    if (request && memmem(request, rest, line_end, strlen(line_end)))
        memset(request, '*', rest);
}

Bytes secret_mask_wbxml(Pool *pool, Bytes wbxml)
{
    uint8_t *masked = pool_memdup(pool, wbxml.data, wbxml.size);
    WbxmlScanner scanner = {.input = wbxml};
    WbxmlToken token;
    Tag root = TAG_NONE;
    Tag open = TAG_NONE;
    ptrdiff_t depth = 0;
    for (bool more = true; more;) {
        more = wbxml_scan(&scanner, &token);
        depth += more ? (token.kind == WBXML_TOKEN_OPEN) - (token.kind == WBXML_TOKEN_END) : 0;
        if (token.kind == WBXML_TOKEN_OPEN || token.kind == WBXML_TOKEN_END)
            open = token.tag;
        else if (token.kind == WBXML_TOKEN_ENTITY && secret_is_password_tag(open))
            secret_mask_entity(masked, &token);
        else if (token.value.size && secret_is_password_tag(open))
            memset(masked + (token.value.data - wbxml.data), '*', token.value.size);
        root = root ? root : open;
    }
    /* Nothing is known of what follows a fault. */
    size_t end = token.offset + token.size;
    if (may_hold_password(root))
        memset(masked + end, '*', wbxml.size - end);
    if (scanner.fault || depth)
        mask_next_request(masked, wbxml.size);
    return (Bytes){masked, wbxml.size};
}

bool secret_name_is_listed(const char *list, const char *name, size_t size)
{
    for (const char *at = list; at[1]; at = strchr(at + 1, ' '))
        if (strcspn(at + 1, " ") == size && g_ascii_strncasecmp(at + 1, name, size) == 0)
            return true;
    return false;
}

static const char *masked_value(Pool *pool, const Header *header)
{
    static const char harmless[] =
        " Accept Accept-Encoding Accept-Language Allow Cache-Control Connection Content-Encoding Content-Length "
        "Content-Type Date Expect Host MS-ASAcceptMultiPart MS-ASProtocolCommands MS-ASProtocolVersion "
        "MS-ASProtocolVersions MS-Server-ActiveSync Public Retry-After Server Transfer-Encoding User-Agent "
        "X-MS-ASError X-MS-ASThrottle X-MS-PolicyKey X-MS-RP ";
    size_t size = strlen(header->name);
    if (secret_name_is_listed(harmless, header->name, size))
        return header->value;
    if (secret_name_is_listed(" Location X-MS-Location ", header->name, size))
        return secret_mask_url(pool, header->value);
    size_t scheme = strcspn(header->value, " ");
    if (secret_name_is_listed(" Basic Bearer Digest NTLM Negotiate ", header->value, scheme))
        return pool_printf(pool, "%.*s " HIDDEN, (int)scheme, header->value);
    return HIDDEN;
}

void secret_mask_headers(Pool *pool, HeaderList *headers)
{
    list_each (header, headers)
        header->value = masked_value(pool, header);
}

static void append_query(GString *out, const char *query)
{
    static const char defined[] = " Cmd User DeviceId DeviceType AttachmentName CollectionId ItemId LongId Occurrence "
                                  "SaveInSent Email Protocol ";
    g_auto(GStrv) pairs = g_strsplit(query, "&", -1);
    for (char **pair = pairs; *pair; pair++) {
        size_t name = strcspn(*pair, "=");
        g_string_append_c(out, pair == pairs ? '?' : '&');
        if (secret_name_is_listed(defined, *pair, name))
            g_string_append(out, *pair);
        else
            g_string_append_printf(out, "%.*s" HIDDEN, (*pair)[name] ? (int)name + 1 : 0, *pair);
    }
}

const char *secret_mask_url(Pool *pool, const char *url)
{
    g_autoptr(GString) out = g_string_new(NULL);
    const char *authority = *url == '/' ? NULL : strstr(url, "://");
    if (authority) {
        authority += strlen("://");
        g_string_append_len(out, url, authority - url);
        const char *at_sign = memrchr(authority, '@', strcspn(authority, "/"));
        url = at_sign ? at_sign + 1 : authority;
    }
    size_t path = strcspn(url, "?");
    g_string_append_len(out, url, (gssize)path);
    const char *query = url + path + (url[path] == '?');
    const char *padding = query + strcspn(query, "=&");
    bool packed = strcasestr(out->str, EAS_PATH) && !padding[strspn(padding, "=")];
    if (packed)
        g_string_append(out, url + path);
    else
        append_query(out, query);
    return pool_strdup(pool, out->str);
}

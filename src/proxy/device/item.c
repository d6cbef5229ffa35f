#include "proxy/device/item.h"

#include "wbxml/wbxml.h"

Bytes item_pack(Pool *pool, const WbxmlNode *node)
{
    if (!node)
        return (Bytes){0};
    g_autoptr(GString) out = g_string_new(NULL);
    wbxml_write(out, node);
    return bytes_copy(pool, bytes_of_string(out));
}

WbxmlNode *item_unpack(Pool *pool, Bytes bytes)
{
    WbxmlNode *node = NULL;
    return bytes.data && wbxml_read(pool, &(Diagnostics){0}, bytes, &node) ? node : NULL;
}

size_t item_count_children(const WbxmlNode *node)
{
    size_t count = 0;
    wbxml_each (child, node)
        count++;
    return count;
}

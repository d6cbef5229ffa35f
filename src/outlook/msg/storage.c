#include "outlook/msg/storage.h"

StreamName storage_value_stream(uint32_t id, uint16_t type)
{
    StreamName name;
    g_snprintf(name.text, sizeof name.text, "__substg1.0_%04X%04X", id, type);
    return name;
}

StreamName storage_item_stream(uint32_t id, uint16_t type, uint32_t index)
{
    StreamName name;
    g_snprintf(name.text, sizeof name.text, "%s-%08X", storage_value_stream(id, type).text, index);
    return name;
}

bool storage_is_in_entry(uint16_t type)
{
    size_t size = property_type(type)->size;
    return !(type & PTYP_MULTIPLE) && size && size <= ENTRY_VALUE_SIZE;
}

static void ignore(const char *domain G_GNUC_UNUSED, GLogLevelFlags level G_GNUC_UNUSED,
                   const char *message G_GNUC_UNUSED, void *data G_GNUC_UNUSED)
{
}

/* libgsf logs each fault of a damaged file besides failing. GLib can silence that only for the whole process. */
void storage_prepare(void)
{
    static gsize prepared;
    if (!g_once_init_enter(&prepared))
        return;
    g_log_set_handler("libgsf", G_LOG_LEVEL_MASK | G_LOG_FLAG_FATAL, ignore, NULL);
    g_log_set_handler("libgsf:msole", G_LOG_LEVEL_MASK | G_LOG_FLAG_FATAL, ignore, NULL);
    g_once_init_leave(&prepared, 1);
}

/* PidTagExtendedFolderFlags (MS-OXOCFG 2.2.5): subproperties, each an id, a size and data. */
#include "outlook/config/binary.h"

enum { ID_INVALID, ID_EXTENDED_FLAGS, ID_SEARCH_FOLDER_ID, ID_SEARCH_FOLDER_TAG, ID_TO_DO_VERSION = 5 };

static const Named id_names[] = {
    {ID_EXTENDED_FLAGS, "ExtendedFlags"},
    {ID_SEARCH_FOLDER_ID, "SearchFolderID"},
    {ID_SEARCH_FOLDER_TAG, "SearchFolderTag"},
    {ID_TO_DO_VERSION, "ToDoFolderVersion"},
    {0},
};

/* The specification's diagram counts from the top bit of each byte. */
static const Named extended_flags[] = {{0x01, "showUnreadCount"}, {0x02, "showTotalCount"}, {0x20, "hidePolicy"}, {0}};

static void flags_layout(Binary *binary, json_t *subproperty)
{
    binary_flags(binary, subproperty, "flags", extended_flags);
}

static void guid_layout(Binary *binary, json_t *subproperty)
{
    binary_guid(binary, subproperty, "guid");
}

static void number_layout(Binary *binary, json_t *subproperty)
{
    binary_tag(binary, subproperty, "value");
}

static const struct {
    size_t size;
    BinaryLayout layout;
} known[] = {
    [ID_EXTENDED_FLAGS] = {4, flags_layout},
    [ID_SEARCH_FOLDER_ID] = {16, guid_layout},
    [ID_SEARCH_FOLDER_TAG] = {4, number_layout},
    [ID_TO_DO_VERSION] = {4, number_layout},
};

static bool is_known(uint32_t id)
{
    return id < G_N_ELEMENTS(known) && known[id].layout;
}

/* Returns its id. */
static uint32_t subproperty_layout(Binary *binary, json_t *subproperty)
{
    uint32_t id = binary_number(binary, subproperty, "id", 1, id_names);
    bool is_decoded = is_known(id) && !json_object_get(subproperty, "data");
    Bytes data = binary_hex_member(binary, subproperty, "data");
    if (data.size > UINT8_MAX)
        walk_report(binary->walk, FAULT_FATAL, "data", "must have at most %d bytes", UINT8_MAX);
    size_t size = binary_raw(binary, "data", 1, is_decoded ? known[id].size : data.size);
    if (is_decoded && size == known[id].size) {
        known[id].layout(binary, subproperty);
        return id;
    }
    data = binary_raw_bytes(binary, "data", size, data);
    if (binary->out || binary->walk->failed)
        return id;
    binary_set_hex(binary, subproperty, "data", data);
    if (is_known(id))
        walk_report(binary->walk, FAULT_TOLERABLE, "data", "must have %zu bytes", known[id].size);
    return id;
}

json_t *folder_flags_read(Walk *walk, ConfigStream stream)
{
    Binary binary = {walk, .reader.bytes = stream.data};
    json_t *subproperties = json_array();
    bool seen[UINT8_MAX + 1] = {0};
    while (binary.reader.at < stream.data.size && !walk->failed) {
        size_t mark = walk_enter_item(walk, json_array_size(subproperties));
        json_t *subproperty = json_object();
        json_array_append_new(subproperties, subproperty);
        uint32_t id = subproperty_layout(&binary, subproperty);
        if (id == ID_INVALID)
            walk_report(walk, FAULT_FATAL, "id", "must not be 0");
        else if (is_known(id) && seen[id])
            walk_report(walk, FAULT_TOLERABLE, "id", "is that of an earlier subproperty");
        seen[id] = true;
        walk_leave(walk, mark);
    }
    return subproperties;
}

ConfigStream folder_flags_write(Walk *walk, json_t *flags)
{
    g_autoptr(GString) out = g_string_new(NULL);
    Binary binary = {walk, .out = out};
    if (!json_is_array(flags))
        walk_report(walk, FAULT_FATAL, NULL, "must be a list");
    size_t index;
    json_t *subproperty;
    json_array_foreach (flags, index, subproperty) {
        size_t mark = walk_enter_item(walk, index);
        subproperty_layout(&binary, subproperty);
        walk_leave(walk, mark);
    }
    return (ConfigStream){.data = bytes_copy(walk->context->pool, bytes_of_string(out))};
}

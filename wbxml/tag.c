#include "wbxml/tag.h"

#include <glib.h>
#include <string.h>

enum { FIRST_TOKEN = 0x05, LAST_TOKEN = 0x3F, LAST_PAGE = 0xFF };

typedef struct {
    const char *name;
    short first_version, last_version;
} TokenRow;

static const char *const namespaces[PAGE_COUNT] = {
#define PAGE(number, constant, namespace) [number] = (namespace),
#include "wbxml/tokens.def"
};

static const TokenRow tokens[WBXML_TAG(PAGE_COUNT, 0)] = {
#define TOKEN(page, token, constant, name, first, last) [WBXML_TAG(page, token)] = {name, first, last},
#include "wbxml/tokens.def"
};

/* From Microsoft's documents of 2008, Z-Push's logs and SynCE. */
static const struct {
    const char *name;
    CodePage page;
} old_namespaces[] = {
    {"POOMCAL", PAGE_CAL},      {"CAL", PAGE_CAL},         {"POOMCONTACTS", PAGE_CONTACTS},
    {"POOMMAIL", PAGE_EMAIL},   {"POOMTASKS", PAGE_TASKS}, {"POOMCONTACTS2", PAGE_CONTACTS2},
    {"POOMMAIL2", PAGE_EMAIL2}, {"POOMNOTES", PAGE_NOTES}, {"ItemEstimate", PAGE_ESTIMATE},
};

/* What libwbxml and Microsoft's test suites write, where more than case and underscores differ. Some name tokens that
 * Microsoft has since retired. */
static const struct {
    const char *name;
    unsigned tag;
} old_names[] = {
    {"Version", WBXML_TAG(PAGE_SYNC, 0x11)},
    {"RTFTruncation", WBXML_TAG(PAGE_SYNC, 0x1A)},
    {"NotifyGUID", WBXML_TAG(PAGE_SYNC, 0x1F)},
    {"AssistantTelephoneNumber", TAG_CONTACTS_ASSISTANT_PHONE_NUMBER},
    {"BusinessCity", TAG_CONTACTS_BUSINESS_ADDRESS_CITY},
    {"BusinessCountry", TAG_CONTACTS_BUSINESS_ADDRESS_COUNTRY},
    {"BusinessPostalCode", TAG_CONTACTS_BUSINESS_ADDRESS_POSTAL_CODE},
    {"BusinessState", TAG_CONTACTS_BUSINESS_ADDRESS_STATE},
    {"BusinessStreet", TAG_CONTACTS_BUSINESS_ADDRESS_STREET},
    {"HomeCity", TAG_CONTACTS_HOME_ADDRESS_CITY},
    {"HomeCountry", TAG_CONTACTS_HOME_ADDRESS_COUNTRY},
    {"HomePostalCode", TAG_CONTACTS_HOME_ADDRESS_POSTAL_CODE},
    {"HomeState", TAG_CONTACTS_HOME_ADDRESS_STATE},
    {"HomeStreet", TAG_CONTACTS_HOME_ADDRESS_STREET},
    {"OtherCity", TAG_CONTACTS_OTHER_ADDRESS_CITY},
    {"OtherCountry", TAG_CONTACTS_OTHER_ADDRESS_COUNTRY},
    {"OtherPostalCode", TAG_CONTACTS_OTHER_ADDRESS_POSTAL_CODE},
    {"OtherState", TAG_CONTACTS_OTHER_ADDRESS_STATE},
    {"OtherStreet", TAG_CONTACTS_OTHER_ADDRESS_STREET},
    {"CompressedRTF", WBXML_TAG(PAGE_CONTACTS, 0x3B)},
    {"AttOId", TAG_EMAIL_ATT0ID},
    {"AttRemoved", WBXML_TAG(PAGE_EMAIL, 0x0B)},
    {"FlagStatus", TAG_EMAIL_STATUS},
    {"DeviceFriendlyName", WBXML_TAG(PAGE_AIRNOTIFY, 0x17)},
    {"AttendeeEmail", TAG_CAL_EMAIL},
    {"AttendeeName", TAG_CAL_NAME},
    {"CompressedRTF", WBXML_TAG(PAGE_CAL, 0x10)},
    {"ExceptionDeleted", TAG_CAL_DELETED},
    {"ExceptionIsDeleted", TAG_CAL_DELETED},
    {"Version", WBXML_TAG(PAGE_ESTIMATE, 0x06)},
    {"DateTime", WBXML_TAG(PAGE_ESTIMATE, 0x0B)},
    {"Response", WBXML_TAG(PAGE_FOLDER, 0x0B)},
    {"ContentClass", WBXML_TAG(PAGE_FOLDER, 0x0D)},
    {"Version", WBXML_TAG(PAGE_FOLDER, 0x18)},
    {"Version", WBXML_TAG(PAGE_MEETING, 0x0D)},
    {"CompressedRTF", WBXML_TAG(PAGE_TASKS, 0x21)},
    {"AutdState", WBXML_TAG(PAGE_PING, 0x06)},
    {"DeviceEncryptionEnabled", TAG_PROVISION_REQUIRE_STORAGE_CARD_ENCRYPTION},
    {"DocumentBrowseEnabled", WBXML_TAG(PAGE_PROVISION, 0x12)},
    {"Schema", WBXML_TAG(PAGE_SEARCH, 0x1C)},
    {"Supported", WBXML_TAG(PAGE_SEARCH, 0x1D)},
    {"ihsManagementInformation", TAG_SETTINGS_RIGHTS_MANAGEMENT_INFORMATION},
    {"ForwardeeName", TAG_COMPOSE_NAME},
    {"ForwardeeEmail", TAG_COMPOSE_EMAIL},
    {"RMOwner", TAG_RIGHTS_OWNER},
    {"RemoveRightsManagementDistribution", TAG_RIGHTS_REMOVE_RIGHTS_MANAGEMENT_PROTECTION},
};

const char *tag_namespace(Tag tag)
{
    return tag_page(tag) < PAGE_COUNT ? namespaces[tag_page(tag)] : NULL;
}

const char *tag_name(Tag tag)
{
    return tag_page(tag) < PAGE_COUNT ? tokens[tag].name : NULL;
}

const char *tag_spell_namespace(Tag tag, TagSpelling *spare)
{
    if (tag_namespace(tag))
        return tag_namespace(tag);
    g_snprintf(spare->text, sizeof spare->text, "Page%u", tag_page(tag));
    return spare->text;
}

const char *tag_spell_name(Tag tag, TagSpelling *spare)
{
    if (tag_name(tag))
        return tag_name(tag);
    g_snprintf(spare->text, sizeof spare->text, "Token%02X", tag_token(tag));
    return spare->text;
}

/* Ignores case, the separators in "Organizer_Name" and "Reply-To", and the colon of "Calendar:". */
static bool is_spelling_of(const char *written, const char *name)
{
    for (;; written++, name++) {
        while (*written == '_' || *written == '-' || *written == ':')
            written++;
        if (!*written || !*name)
            return *written == *name;
        if (g_ascii_tolower(*written) != g_ascii_tolower(*name))
            return false;
    }
}

static const char *after_prefix(const char *text, const char *prefix)
{
    return g_str_has_prefix(text, prefix) ? text + strlen(prefix) : text;
}

static bool find_page(const char *namespace, unsigned *page)
{
    const char *slash = strrchr(namespace, '/');
    const char *name = slash ? slash + 1 : after_prefix(namespace, "uri:");
    for (*page = 0; *page < PAGE_COUNT; ++*page) {
        if (is_spelling_of(name, namespaces[*page]))
            return true;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(old_namespaces); i++) {
        *page = old_namespaces[i].page;
        if (is_spelling_of(name, old_namespaces[i].name))
            return true;
    }
    const char *digits = after_prefix(name, "Page");
    char *end;
    guint64 number = g_ascii_strtoull(digits, &end, 10);
    *page = (unsigned)number;
    return digits != name && end != digits && number <= LAST_PAGE && is_spelling_of(end, "");
}

static Tag find_in_page(unsigned page, const char *name)
{
    guint64 number;
    if (g_str_has_prefix(name, "Token") &&
        g_ascii_string_to_unsigned(name + strlen("Token"), 16, FIRST_TOKEN, LAST_TOKEN, &number, NULL))
        return (Tag)WBXML_TAG(page, number);

    name = after_prefix(name, "Recurrence_");
    for (unsigned token = FIRST_TOKEN; token <= LAST_TOKEN; token++) {
        Tag tag = (Tag)WBXML_TAG(page, token);
        if (tag_name(tag) && is_spelling_of(name, tag_name(tag)))
            return tag;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(old_names); i++) {
        if (tag_page(old_names[i].tag) == page && is_spelling_of(name, old_names[i].name))
            return (Tag)old_names[i].tag;
    }
    return TAG_NONE;
}

Tag tag_lookup(const char *namespace, const char *name)
{
    unsigned page;
    return namespace && find_page(namespace, &page) ? find_in_page(page, name) : TAG_NONE;
}

Tag tag_guess(Tag parent, const char *name)
{
    const unsigned likely[] = {tag_page(parent), PAGE_CAL, PAGE_BASE};
    for (size_t i = 0; i < G_N_ELEMENTS(likely); i++) {
        Tag tag = find_in_page(likely[i], name);
        /* AirSyncBase:Body took its place in version 12.0. */
        if (tag && tag != TAG_CAL_BODY)
            return tag;
    }
    Tag tag = TAG_NONE;
    for (unsigned page = 0; !tag && page < PAGE_COUNT; page++)
        tag = find_in_page(page, name);
    return tag;
}

bool tag_in_version(Tag tag, int version)
{
    if (!tag_name(tag))
        return false;
    return version >= tokens[tag].first_version && (!tokens[tag].last_version || version <= tokens[tag].last_version);
}

bool tag_is_opaque(Tag tag)
{
    switch (tag) {
    case TAG_BASE_CONTENT:
    case TAG_COMPOSE_MIME:
    case TAG_EMAIL2_CONVERSATION_ID:
    case TAG_EMAIL2_CONVERSATION_INDEX:
    case TAG_GAL_DATA:
    case TAG_ITEM_CONVERSATION_ID:
    case TAG_RESOLVE_DATA:
    case TAG_SEARCH_CONVERSATION_ID:
        return true;
    default:
        return false;
    }
}

bool tag_is_item_data(Tag tag)
{
    switch (tag_page(tag)) {
    case PAGE_BASE:
    case PAGE_CAL:
    case PAGE_CONTACTS:
    case PAGE_CONTACTS2:
    case PAGE_EMAIL:
    case PAGE_EMAIL2:
    case PAGE_NOTES:
    case PAGE_TASKS:
        return true;
    default:
        return false;
    }
}

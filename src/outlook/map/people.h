/* What reading and writing the people of an object share (MS-OXCICAL 2.2.1.20.2, .16, .21 and .60). */
#ifndef OUTLOOK_MAP_PEOPLE_H
#define OUTLOOK_MAP_PEOPLE_H

#include "base/text.h"
#include "outlook/bag/recipient_rows.h"
#include "outlook/map/parts.h"

enum { TYPE_ORIGINATOR, TYPE_REQUIRED, TYPE_OPTIONAL, TYPE_RESOURCE, TYPE_MASK = 0xF };
enum {
    RECIPIENT_SENDABLE = 0x1,
    RECIPIENT_ORGANIZER = 0x2,
    RECIPIENT_OWN_RESPONSE = 0x10, /* to an exception, apart from the series */
    RECIPIENT_DELETED = 0x20,
    RECIPIENT_ORIGINAL = 0x100, /* is invited, but not sent this message */
};
enum { DISPLAY_USER, DISPLAY_LIST, DISPLAY_ROOM = 7, DISPLAY_MASK = 0xFF };

typedef struct {
    PropertyId name, address_type, address, smtp_address, entry_id, search_key;
    const char *header; /* that names the same person in a mail */
} PersonProperties;

static const PersonProperties of_recipient = {
    PidTagDisplayName, PidTagAddressType, PidTagEmailAddress, PidTagSmtpAddress, PidTagEntryId, PidTagSearchKey, NULL};
static const PersonProperties of_sender = {PidTagSenderName,
                                           PidTagSenderAddressType,
                                           PidTagSenderEmailAddress,
                                           PidTagSenderSmtpAddress,
                                           PidTagSenderEntryId,
                                           PidTagSenderSearchKey,
                                           "Sender"};
static const PersonProperties of_author = {PidTagSentRepresentingName,
                                           PidTagSentRepresentingAddressType,
                                           PidTagSentRepresentingEmailAddress,
                                           PidTagSentRepresentingSmtpAddress,
                                           PidTagSentRepresentingEntryId,
                                           PidTagSentRepresentingSearchKey,
                                           "From"};

/* By recipient type. */
static const struct {
    Role role;
    PropertyId unsendable, unsendable_statuses, displayed;
} recipient_types[] = {
    [TYPE_REQUIRED] = {ROLE_REQUIRED, PidLidNonSendableTo, PidLidNonSendToTrackStatus, PidTagDisplayTo},
    [TYPE_OPTIONAL] = {ROLE_OPTIONAL, PidLidNonSendableCc, PidLidNonSendCcTrackStatus, PidTagDisplayCc},
    [TYPE_RESOURCE] = {ROLE_NON_PARTICIPANT, PidLidNonSendableBcc, PidLidNonSendBccTrackStatus, PidTagDisplayBcc},
};

static inline bool person_is_stated(const Person *person)
{
    return !text_is_empty(person->name) || !text_is_empty(person->address);
}

static inline bool person_has_address(const Person *person)
{
    return !text_is_empty(person->address) && !address_equal(person->address, "invalid:nomail");
}

static inline const char *person_shown_name(const Person *person)
{
    return !text_is_empty(person->name) ? person->name : person->address ? person->address : "";
}

/* What tells one person from another. */
static inline char *person_key(const Person *person)
{
    return g_ascii_strdown(person_has_address(person) ? person->address : person_shown_name(person), -1);
}

static inline GHashTable *people_set_new(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

static inline bool people_set_has(GHashTable *set, const Person *person)
{
    g_autofree char *key = person_key(person);
    return g_hash_table_contains(set, key);
}

static inline bool person_is_same(const Person *a, const Person *b)
{
    return person_has_address(a) && person_has_address(b) ? address_equal(a->address, b->address)
                                                          : text_equal(person_shown_name(a), person_shown_name(b));
}

#endif

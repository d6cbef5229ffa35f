/* What the reader and the writer of .msg files share. */
#ifndef OUTLOOK_MSG_STORAGE_H
#define OUTLOOK_MSG_STORAGE_H

#include "outlook/bag/property.h"

#include <gsf/gsf.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(GsfInput, g_object_unref)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(GsfOutput, g_object_unref)

#define COMPOUND_FILE_START "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1"
#define PROPERTIES_STREAM "__properties_version1.0"
#define NAMES_STORAGE "__nameid_version1.0"
#define RECIPIENT_PREFIX "__recip_version1.0_#"
#define ATTACHMENT_PREFIX "__attach_version1.0_#"

/* What precedes the entries of a properties stream. */
enum { HEADER_OF_FILE = 32, HEADER_OF_EMBEDDED = 24, HEADER_OF_ROW = 8, HEADER_COUNTS_AT = 16 };
enum { ENTRY_SIZE = 16, ENTRY_VALUE_SIZE = 8 };

/* The streams of NAMES_STORAGE, as ids of binary properties. Named properties have ids from FIRST_NAMED_ID up. */
enum { NAMES_GUIDS = 2, NAMES_ENTRIES, NAMES_STRINGS, FIRST_NAMED_ID = 0x8000 };
/* How an entry refers to a property set. */
enum { SET_MAPI = 1, SET_PUBLIC_STRINGS, SET_FIRST_LISTED };

typedef struct {
    char text[32];
} StreamName;

StreamName storage_value_stream(uint32_t id, uint16_t type);
/* The name of the stream for one value of several, where their sizes vary. */
StreamName storage_item_stream(uint32_t id, uint16_t type, uint32_t index);
/* Whether the value is in the properties stream itself. */
bool storage_is_in_entry(uint16_t type);

/* Streams and storages in one storage: room for the most properties, recipients and attachments. */
enum { MAX_MEMBERS = 10000 };

/* Whether libgsf can open the file in reasonable time and stack. */
bool storage_is_within_limits(Bytes file);
/* Initialises libgsf. Call it before any of libgsf's functions. */
void storage_prepare(void);

#endif

/* The ids that devices see. They are made from the server's URLs alone, so they are the same on every device and node,
 * on a retry, and after the state is lost. */
#ifndef PROXY_DEVICE_IDS_H
#define PROXY_DEVICE_IDS_H

#include "base/bytes.h"
#include "easproto/folder.h"
#include "proxy/store/calendars.h"

/* Gives a positive hash, cut from SHA-256 so that collisions are hard to make. */
int64_t id_hash_bytes(Bytes bytes);
int64_t id_hash_text(const char *text);
/* Writes a hash as sixteen hexadecimal digits. */
const char *id_to_hex(Pool *pool, int64_t hash);

/* A calendar's id comes from the first URL that it had. */
const char *id_of_folder(Pool *pool, const CachedCalendar *calendar);

/* The empty mail folders that some phones refuse an account without. */
enum { MAIL_FOLDER_COUNT = 5 };
extern const EasFolder id_mail_folders[MAIL_FOLDER_COUNT];
bool id_is_mail_folder(const char *id);

/* A ServerId or a LongId is "folder:resource:place", and a FileReference is "folder:resource:attachment". */
typedef struct {
    const char *folder;
    int64_t resource;
    uint32_t place;
} ItemId;

/* Gives "folder:resource", the start of the ids of a resource's items and attachments. */
const char *id_of_resource(Pool *pool, const char *folder, int64_t resource);
const char *item_id_text(Pool *pool, ItemId id);
/* Parses a ServerId or a LongId. False if `text` is NULL or malformed. */
bool item_id_parse(Pool *pool, const char *text, ItemId *id);
/* Parses a FileReference into `id`, without a place, and returns the attachment's key. NULL if it is malformed. */
const char *id_parse_file_reference(Pool *pool, const char *text, ItemId *id);

#endif

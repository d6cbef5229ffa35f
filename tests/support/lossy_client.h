/* Simulated clients that keep less than they are sent, as Android and TbSync do. They work on the elements alone, and
 * know nothing of the profiles in src/bridge that they test. */
#ifndef SUPPORT_LOSSY_CLIENT_H
#define SUPPORT_LOSSY_CLIENT_H

#include "easproto/version.h"
#include "model/zone_db.h"
#include "wbxml/tree.h"

typedef struct {
    const char *type; /* the DeviceType: "Android", "TbSync", or any other for a client that loses nothing */
    EasVersion version;
    ZoneDb *zones;
    const Zone *zone;    /* of its own clock */
    const char *address; /* of its user */
} LossyClient;

/* Makes the ApplicationData that the client would upload of an item that it has received and nobody has touched. On
 * 16.x the result still has its Exceptions, which lossy_client_commands() takes out. */
WbxmlNode *lossy_client_echo(Pool *pool, const LossyClient *client, const WbxmlNode *received);

/* Makes the Commands, without ServerIds, that upload an edit. `before` is an echo, and `after` an edited copy of it.
 * That is one Change and, on 16.x, one more command for each exception that is new or differs. */
WbxmlNode *lossy_client_commands(Pool *pool, const LossyClient *client, const WbxmlNode *before,
                                 const WbxmlNode *after);

/* Gives the child of `parent` with this tag a text, and adds the child if there is none. NULL removes it. */
void lossy_client_set(Pool *pool, WbxmlNode *parent, Tag tag, const char *text);

#endif

/* Keeps credentials out of everything that the debugger shows. They are masked on the way in, so no view can forget. */
#ifndef INSPECT_SECRET_H
#define INSPECT_SECRET_H

#include "inspect/capture.h"
#include "wbxml/scan.h"

#define HIDDEN "(hidden)"

bool tag_is_password(Tag tag);
/* `list` is names with a space before and after each. Letter case makes no difference. */
bool name_is_listed(const char *list, const char *name, size_t size);

/* Passwords become asterisks. In WBXML they keep their size, so that offsets hold. */
void mask_tree(WbxmlNode *root);
Bytes mask_wbxml(Pool *pool, Bytes wbxml);
void mask_entity(uint8_t *wbxml, const WbxmlToken *entity);
/* Hides the values of all headers but those known to be harmless. */
void mask_headers(Pool *pool, HeaderList *headers);
/* Without a user and a password, and with only those parameters that ActiveSync defines. */
const char *mask_url(Pool *pool, const char *url);

#endif

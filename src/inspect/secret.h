/* Keeps credentials out of everything that the debugger shows. They are masked on the way in, so no view can forget. */
#ifndef INSPECT_SECRET_H
#define INSPECT_SECRET_H

#include "inspect/capture.h"
#include "wbxml/scan.h"

#define HIDDEN "(hidden)"

/* Whether a log had only the size of the value, for which HIDDEN stands. `node` may be NULL. */
bool secret_is_hidden(const WbxmlNode *node);
bool secret_is_password_tag(Tag tag);
/* Whether `name` is in `list`, in any letter case. The list has a space before and after each name. */
bool secret_name_is_listed(const char *list, const char *name, size_t size);

/* Turns passwords into asterisks. In WBXML they keep their size, so that offsets hold. */
void secret_mask_tree(WbxmlNode *root);
Bytes secret_mask_wbxml(Pool *pool, Bytes wbxml);
void secret_mask_entity(uint8_t *wbxml, const WbxmlToken *entity);
/* Hides the values of all headers but those known to be harmless. */
void secret_mask_headers(Pool *pool, HeaderList *headers);
/* Returns the URL without a user and a password, and with only those parameters that ActiveSync defines. */
const char *secret_mask_url(Pool *pool, const char *url);

#endif

/* The envelope of Ping, for both sides. See envelope.h. */
#ifndef EASPROTO_PING_H
#define EASPROTO_PING_H

#include "easproto/envelope.h"

typedef struct {
    const char *id;
    const char *class;
} PingFolder;

/* What is absent is to be taken from the device's last Ping. */
typedef struct {
    EasNumber heartbeat; /* seconds */
    LIST(PingFolder) folders;
} PingRequest;

typedef struct {
    int status;
    TextList changed; /* folder ids */
    EasNumber max_folders, heartbeat;
} PingAnswer;

/* NULL, for an empty body, reads as a request with nothing in it. A folder named twice is an error. */
bool ping_request_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, PingRequest *request);
WbxmlNode *ping_request_write(Pool *pool, const PingRequest *request);
bool ping_answer_read(Pool *pool, Diagnostics *diag, const WbxmlNode *root, PingAnswer *answer);
WbxmlNode *ping_answer_write(Pool *pool, const PingAnswer *answer);

#endif

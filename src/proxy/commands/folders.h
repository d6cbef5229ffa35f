/* A device's list of folders. */
#ifndef PROXY_COMMANDS_FOLDERS_H
#define PROXY_COMMANDS_FOLDERS_H

#include "proxy/device/session.h"

/* Whether FolderSync would tell the device anything, judging by session->calendars. */
bool folders_are_outdated(const DeviceSession *session);

#endif

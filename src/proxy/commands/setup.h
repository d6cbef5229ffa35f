/* The commands with which a phone sets up its account. Each is a CommandHandler. */
#ifndef PROXY_COMMANDS_SETUP_H
#define PROXY_COMMANDS_SETUP_H

#include "proxy/request.h"

/* The proxy never demands it, has a policy that asks for nothing, and cannot wipe a device. */
void handle_provision(Request *request);
void handle_settings(Request *request);

#endif

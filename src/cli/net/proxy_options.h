/* The proxy's settings from its defaults, --settings FILE and flags, each overriding the one before. */
#ifndef CLI_NET_PROXY_OPTIONS_H
#define CLI_NET_PROXY_OPTIONS_H

#include "cli/cli.h"
#include "proxy/settings.h"

/* As cli_parse(), with flags for the settings besides the options of `syntax`: for that named `only`, or for all if it
 * is NULL, and then they must also pass settings_check(). Returns 0, or the exit code after printing an error. */
int proxy_options_parse(Session *session, const Syntax *syntax, const char *only, int *argc, char ***argv,
                        ProxySettings *settings);

#endif

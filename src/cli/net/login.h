/* What the commands that act as a phone share: the options that name an account, and its password. */
#ifndef CLI_NET_LOGIN_H
#define CLI_NET_LOGIN_H

#include "cli/cli.h"
#include "client/client.h"

/* As cli_parse(), with the options for an account besides those of `syntax`, and the first argument as the server. The
 * values of all options live in `pool`. */
bool login_parse_options(Pool *pool, const Syntax *syntax, int *argc, char ***argv, EasClientOptions *client);
/* Checks that there is a server and a user, and gets the token or the password. False after printing a usage error. */
bool login_complete(Pool *pool, EasClientOptions *client);
/* Reads the OAuth token in the variable PREFIX_TOKEN. Without one it gets a password as login_password() does from
 * PREFIX_PASSWORD; with one, the password may be NULL. False after printing a usage error. */
bool login_secret(Pool *pool, const char *prefix, const char *user, const char **password, const char **token);
/* Reads a password from the environment or else from the terminal. NULL after printing a usage error. */
const char *login_password(Pool *pool, const char *variable, const char *user);

#endif

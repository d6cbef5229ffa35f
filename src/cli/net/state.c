/* eascal state move FROM TO */
#include <stdio.h>

#include "cli/net/commands.h"
#include "proxy/store/store.h"

static int move_state(const char *from, const char *to)
{
    Diagnostics diag = {0};
    g_autoptr(Store) source = store_open(&diag, from, STORE_EXISTING);
    g_autoptr(Store) destination = source ? store_open(&diag, to, STORE_CREATE) : NULL;
    if (!destination)
        return cli_error("%s", diag.last_error);

    g_autoptr(StoreSession) reading = store_session_new(source, &diag);
    g_autoptr(StoreSession) writing = store_session_new(destination, &diag);
    size_t rows;
    if (!store_copy(reading, writing, &rows))
        return cli_error("%s", diag.last_error);
    printf("Copied %zu rows. Start the proxy on the new state; the old one is unchanged and can be removed.\n", rows);
    return 0;
}

int state_command(int argc, char **argv)
{
    const Syntax syntax = {
        .arguments = "move FROM TO",
        .summary = "Copies the state of a stopped proxy into a new file or an empty database.\n"
                   "FROM and TO are each a file or a postgresql:// URL.",
        .options = (const GOptionEntry[]){{0}},
        .min = 3,
        .max = 3,
    };
    if (!cli_parse(&syntax, &argc, &argv))
        return EXIT_USAGE;
    if (!g_str_equal(argv[1], "move"))
        return cli_usage_error("state: the only action is \"move\"");
    return move_state(argv[2], argv[3]);
}

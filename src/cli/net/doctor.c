/* eascal doctor */
#include "proxy/doctor/doctor.h"
#include "cli/net/commands.h"
#include "cli/net/login.h"
#include "cli/net/proxy_options.h"

int doctor_command(int argc, char **argv)
{
    g_autofree char *user = NULL;
    const GOptionEntry options[] = {
        {"user", 0, 0, G_OPTION_ARG_FILENAME, &user,
         "The login to try; its password is in EASCAL_PASSWORD, or is asked for", "NAME"},
        G_OPTION_ENTRY_NULL,
    };
    Syntax syntax = {
        .summary = "Tries the proxy's settings and one login from end to end, and says what is wrong and what to do.\n"
                   "It takes the options of `eascal serve`, and exits with 1 if phones would fail.",
        .options = options};
    g_autoptr(Session) session = session_new(NULL);
    ProxySettings settings;
    int status = proxy_options_parse(session, &syntax, NULL, &argc, &argv, &settings);
    if (status != 0)
        return status;
    if (!user)
        return cli_usage_error("name a login to try, as in --user ann");
    const char *password = login_password(session->context.pool, "EASCAL_PASSWORD", user);
    if (!password)
        return EXIT_USAGE;

    g_autoptr(GString) report = g_string_new(NULL);
    bool is_well = doctor_examine(&settings, user, password, report);
    g_string_append(report, is_well ? "\nPhones can sync with this set-up.\n"
                                    : "\nPhones will fail until each PROBLEM is mended.\n");
    return cli_write(NULL, bytes_of_string(report)) && is_well ? 0 : EXIT_BAD_INPUT;
}

/* Gives convert and agenda, whose program lacks the debugger's libraries, the calendar that a conversation leaves. */
#include "cli/inspect/commands.h"
#include "cli/inspect/input.h"

/* With this, and no message, the caller reports on the input in its own words. */
enum { EXIT_NO_CONVERSATION = 3 };

int calendar_command(int argc, char **argv)
{
    g_autofree char *name = NULL;
    const GOptionEntry own[] = {
        {"name", 0, 0, G_OPTION_ARG_FILENAME, &name, "What messages call IN", "NAME"},
        G_OPTION_ENTRY_NULL,
    };
    g_auto(InputOptions) options = {0};
    g_autofree GOptionEntry *entries = input_option_entries(&options, own, false);
    Syntax syntax = {"IN", "Prints, as one Sync answer in WBXML, what the device holds at the end of a conversation.",
                     entries, 1, 1};
    g_autoptr(Session) session = cli_parse(&syntax, &argc, &argv) ? input_start(&options) : NULL;
    if (!session)
        return EXIT_USAGE;
    Bytes input;
    if (!session_read(session, argv[1], &input))
        return EXIT_BAD_INPUT;
    session->source = name ?: session->source;
    Capture *capture = capture_read(&session->context, input);
    if (!held_is_conversation(capture))
        return EXIT_NO_CONVERSATION;

    HeldCalendar held;
    if (!input_replay(session, &options, capture, &held))
        return EXIT_BAD_INPUT;
    g_autoptr(GString) out = g_string_new(NULL);
    held_write(session->context.pool, &held, out);
    return cli_write(NULL, bytes_of_string(out)) && !session->diag.errors ? 0 : EXIT_BAD_INPUT;
}

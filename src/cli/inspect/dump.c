#include "cli/inspect/commands.h"
#include "cli/inspect/input.h"

#include <unistd.h>

int dump_command(int argc, char **argv)
{
    static const View views[] = {view_hex, view_json, view_xml, view_html, view_raw};
    gboolean chosen[G_N_ELEMENTS(views)] = {0};
    gboolean brief = false, full = false;
    const GOptionEntry own[] = {
        {"hex", 0, 0, G_OPTION_ARG_NONE, &chosen[0], "Offsets, bytes, code pages and tokens", NULL},
        {"json", 0, 0, G_OPTION_ARG_NONE, &chosen[1], "JSON, for scripts", NULL},
        {"xml", 0, 0, G_OPTION_ARG_NONE, &chosen[2], "XML that can be edited and converted back", NULL},
        {"html", 0, 0, G_OPTION_ARG_NONE, &chosen[3], "One self-contained page", NULL},
        {"raw", 0, 0, G_OPTION_ARG_NONE, &chosen[4], "Plain WBXML, or HTTP for a conversation", NULL},
        {"brief", 0, 0, G_OPTION_ARG_NONE, &brief, "A conversation without its headers and trees", NULL},
        {"full", 0, 0, G_OPTION_ARG_NONE, &full, "Do not cut long values, or a long page", NULL},
        G_OPTION_ENTRY_NULL,
    };
    g_auto(InputOptions) options = {0};
    g_autofree GOptionEntry *entries = input_option_entries(&options, own, true);
    Syntax syntax = {
        "IN",
        "Explains ActiveSync traffic. IN is a file of WBXML, XML, hex, base64, HTTP, pcap, HAR or .saz, the log\n"
        "of a server or a client, or - for stdin, or a value such as a Timezone blob.",
        entries, 1, 1};
    if (!cli_parse(&syntax, &argc, &argv))
        return EXIT_USAGE;

    View view = view_text;
    for (size_t i = 0; i < G_N_ELEMENTS(views); i++) {
        if (chosen[i] && view != view_text)
            return cli_usage_error("give only one of --hex, --json, --xml, --html and --raw");
        view = chosen[i] ? views[i] : view;
    }
    if (view == view_raw && !options.output && isatty(STDOUT_FILENO))
        return cli_usage_error("--raw is binary; give -o OUT, or redirect it");
    return input_show(&options, argv[1], view, (ViewOptions){.brief = brief, .full = full}, &(FindingCount){0});
}

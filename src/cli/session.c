#include "cli/cli.h"

#include "api/library.h"
#include "cli/summary.h"

static void report(const Session *session, const char *source, const Diagnostic *diagnostic)
{
    if (session->summary) {
        diag_summary_add(session->summary, source, diagnostic);
        return;
    }
    g_autoptr(GString) line = g_string_new(NULL);
    diag_format(line, source, diagnostic);
    cli_print_line(line);
}

static void print_diagnostic(const Diagnostic *diagnostic, void *data)
{
    const Session *session = data;
    report(session, session->diag.file ? session->diag.file : session->source, diagnostic);
}

static void print_library_diagnostic(const EascalDiagnostic *diagnostic, void *data)
{
    Session *session = data;
    Diagnostic inner = library_inner_diagnostic(diagnostic);
    *(diagnostic->is_error ? &session->diag.errors : &session->diag.warnings) += 1;
    const char *source = diagnostic->in_base && session->base ? session->base : session->source;
    report(session, session->library->diag.file ? session->library->diag.file : source, &inner);
}

static void show_progress(double done, void *data)
{
    cli_progress("%s: %d%%", ((const Session *)data)->source, (int)(done * 100));
}

Session *session_new(const char *zone)
{
    Eascal *library = eascal_new();
    if (zone && !eascal_set_zone(library, zone)) {
        cli_usage_error("--tz takes an IANA or a Windows zone name, such as Europe/Berlin, not \"%s\"", zone);
        eascal_free(library);
        return NULL;
    }
    Session *session = g_new0(Session, 1);
    session->library = library;
    session->source = "eascal";
    session->diag = (Diagnostics){.handler = print_diagnostic, .data = session};
    session->context = library_context(library, pool_new());
    session->context.diag = &session->diag;
    eascal_on_diagnostic(library, print_library_diagnostic, session);
    eascal_on_progress(library, show_progress, session);
    return session;
}

void session_hold_diagnostics(Session *session)
{
    session->summary = session->summary ? session->summary : diag_summary_new();
}

void session_print_diagnostics(Session *session)
{
    if (session->summary)
        diag_summary_finish(g_steal_pointer(&session->summary));
}

void session_free(Session *session)
{
    if (!session)
        return;
    session_print_diagnostics(session);
    cli_progress_end();
    pool_free(session->context.pool);
    eascal_free(session->library);
    g_free(session);
}

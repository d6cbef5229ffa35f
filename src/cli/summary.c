#include "cli/summary.h"

#include "cli/cli.h"

enum {
    MAX_REPEATS = 3,  /* of one message that are listed one by one */
    MAX_VARIANTS = 5, /* of one kind that are counted apart */
};

/* How often a message has come, or a kind: the messages that differ only in their values. */
typedef struct {
    size_t count;
    size_t variants; /* of a kind */
    bool printed;
} Count;

typedef struct {
    const char *line;
    Count *message, *kind; /* NULL for an error */
} HeldLine;

struct DiagSummary {
    Pool *pool;
    GHashTable *messages, *kinds;
    LIST(HeldLine) lines;
};

DiagSummary *diag_summary_new(void)
{
    Pool *pool = pool_new();
    DiagSummary *summary = pool_object(pool, DiagSummary);
    summary->pool = pool;
    summary->messages = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    summary->kinds = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    return summary;
}

/* A message without its values, which are quoted text and the words that have a digit or an at sign. */
static char *kind_of(const char *message)
{
    GString *kind = g_string_new(NULL);
    for (const char *at = message; *at;) {
        const char *closing = *at == '"' ? strchr(at + 1, '"') : NULL;
        size_t size = closing ? (size_t)(closing + 1 - at) : 1 + strcspn(at + 1, " \"");
        if (!closing && strcspn(at, G_CSET_DIGITS "@") >= size)
            g_string_append_len(kind, at, (gssize)size);
        at += size;
    }
    return g_string_free(kind, false);
}

static Count *count_one(Pool *pool, GHashTable *table, const char *key)
{
    Count *count = g_hash_table_lookup(table, key);
    if (!count) {
        count = pool_object(pool, Count);
        g_hash_table_insert(table, pool_strdup(pool, key), count);
    }
    count->count++;
    return count;
}

void diag_summary_add(DiagSummary *summary, const char *source, const Diagnostic *diagnostic)
{
    HeldLine held = {0};
    if (diagnostic->severity == SEVERITY_WARNING) {
        g_autofree char *kind = kind_of(diagnostic->message);
        held.kind = count_one(summary->pool, summary->kinds, kind);
        if (held.kind->variants > MAX_VARIANTS)
            return;
        held.message = count_one(summary->pool, summary->messages, diagnostic->message);
        held.kind->variants += held.message->count == 1;
        if (held.message->count > MAX_REPEATS)
            return;
    }
    g_autoptr(GString) line = g_string_new(NULL);
    diag_format(line, source, diagnostic);
    held.line = pool_strdup(summary->pool, line->str);
    list_push(summary->pool, &summary->lines, held);
}

/* The count for which a line stands, or NULL if it stands alone. */
static Count *summed_in(const HeldLine *held)
{
    if (!held->kind)
        return NULL;
    return held->kind->variants > MAX_VARIANTS ? held->kind : held->message->count > MAX_REPEATS ? held->message : NULL;
}

void diag_summary_finish(DiagSummary *summary)
{
    list_each (held, &summary->lines) {
        Count *sum = summed_in(held);
        if (sum && sum->printed)
            continue;
        g_autoptr(GString) line = g_string_new(held->line);
        if (sum) {
            g_string_append_printf(line, " (%zu warnings like this; --verbose lists them)", sum->count);
            sum->printed = true;
        }
        cli_print_line(line);
    }
    pool_free(summary->pool);
}

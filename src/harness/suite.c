#include "harness/suite.h"

#include "base/bounds.h"
#include "base/text.h"
#include "harness/steps/steps.h"

#include <string.h>

enum { FORMAT_VERSION = 1, MAX_STATEMENTS = 100000 /* in one case, once it is spelt out */ };

static const char *const level_names[] = {[LEVEL_MUST] = "must", [LEVEL_SHOULD] = "should", [LEVEL_ADVICE] = "advice"};

const char *level_name(Level level)
{
    return level_names[level];
}

bool level_parse(const char *name, Level *level)
{
    for (*level = LEVEL_MUST; *level <= LEVEL_ADVICE; ++*level)
        if (text_equal(name, level_names[*level]))
            return true;
    return false;
}

char *version_range_name(Pool *pool, VersionRange range)
{
    const char *first = eas_version_name(range.first);
    if (range.first == range.last)
        return pool_strdup(pool, first);
    return range.last == EAS_16_1 ? pool_printf(pool, "%s+", first)
                                  : pool_printf(pool, "%s-%s", first, eas_version_name(range.last));
}

bool version_range_parse(const char *text, VersionRange *range)
{
    if (!text)
        return false;
    size_t size = strcspn(text, "+-");
    g_autofree char *first = g_strndup(text, size);
    range->first = range->last = eas_version_parse(first);
    if (text[size])
        range->last = text_equal(text + size, "+") ? EAS_16_1 : eas_version_parse(text + size + 1);
    return range->first != EAS_UNKNOWN && range->first <= range->last;
}

bool version_range_has(VersionRange range, EasVersion version)
{
    return range.first <= version && version <= range.last;
}

bool case_matches(const Case *subject, const char *pattern)
{
    g_autofree char *group = g_strconcat(pattern, "/", NULL);
    return g_pattern_match_simple(pattern, subject->name) || g_str_has_prefix(subject->name, group);
}

bool suite_has_case(const Suite *suite, const char *pattern)
{
    list_each (subject, &suite->cases)
        if (case_matches(subject, pattern))
            return true;
    return false;
}

static void append_for_version(Pool *pool, const Block *block, EasVersion version, Block *out)
{
    list_each (statement, block) {
        VersionRange range;
        if (!text_equal(statement->name, "on")) {
            Statement copy = *statement;
            copy.block = block_for_version(pool, &statement->block, version);
            list_push(pool, out, copy);
        } else if (version_range_parse(statement_word(statement, 0), &range) && version_range_has(range, version)) {
            append_for_version(pool, &statement->block, version, out);
        }
    }
}

Block block_for_version(Pool *pool, const Block *block, EasVersion version)
{
    Block out = {0};
    append_for_version(pool, block, version, &out);
    return out;
}

const Block *suite_definition(const Suite *suite, const char *name)
{
    list_each (definition, &suite->definitions)
        if (text_equal(statement_word(definition, 0), name))
            return &definition->block;
    return NULL;
}

typedef struct {
    Pool *pool;
    Diagnostics *diag;
    const Suite *suite;
    size_t statements;
} Expansion;

typedef struct {
    const char *name;
    const char *value;
} Binding;

static const char *bound_value(const char *name, void *data)
{
    const Binding *binding = data;
    return text_equal(name, binding->name) ? binding->value : NULL;
}

/* The words after the definition's name are $1 to $9. */
static const char *argument_value(const char *name, void *use)
{
    return name[0] >= '1' && name[0] <= '9' && !name[1] ? statement_word(use, (size_t)(name[0] - '0')) : NULL;
}

static bool expand_block(Expansion *expansion, const Block *block, int depth, Block *out);

static bool expand_with(Expansion *expansion, const Block *block, VariableLookup lookup, void *data, int depth,
                        Block *out)
{
    Statement bound = statement_substitute(expansion->pool, &(Statement){.block = *block}, true, lookup, data);
    return expand_block(expansion, &bound.block, depth + 1, out);
}

static bool expand_statement(Expansion *expansion, const Statement *statement, int depth, Block *out)
{
    Diagnostics *diag = diag_at(expansion->diag, AT_LINE(statement->line));
    const char *first = statement_word(statement, 0);
    if (depth > LIMIT_NESTING || ++expansion->statements > MAX_STATEMENTS)
        return diag_error(diag, "the case is over the limit of %d levels or %d statements", LIMIT_NESTING,
                          MAX_STATEMENTS);
    if (text_equal(statement->name, "use")) {
        const Block *definition = suite_definition(expansion->suite, first);
        if (!definition)
            return diag_error(diag, "\"%s\" has not been defined", first ? first : "");
        return expand_with(expansion, definition, argument_value, (void *)statement, depth, out);
    }
    if (text_equal(statement->name, "each")) {
        if (statement->words.count < 2 || !statement->has_block)
            return diag_error(diag, "write this as: each NAME VALUE... { ... }");
        for (size_t i = 1; i < statement->words.count; i++)
            if (!expand_with(expansion, &statement->block, bound_value, &(Binding){first, statement_word(statement, i)},
                             depth, out))
                return false;
        return true;
    }
    if (text_equal(statement->name, "on") &&
        (statement->words.count != 1 || !version_range_parse(first, &(VersionRange){0})))
        return diag_error(diag, "on takes versions such as 14.1, 16.0+ or 12.1-14.1");
    Statement copy = *statement;
    copy.block = (Block){0};
    return expand_block(expansion, &statement->block, depth + 1, &copy.block) && list_push(expansion->pool, out, copy);
}

static bool expand_block(Expansion *expansion, const Block *block, int depth, Block *out)
{
    list_each (statement, block)
        if (!expand_statement(expansion, statement, depth, out))
            return false;
    return true;
}

static bool read_requirement(Pool *pool, const Statement *statement, Case *read)
{
    if (!level_parse(statement->name, &read->level) || statement->words.count < 2 ||
        !version_range_parse(statement_word(statement, 0), &read->versions))
        return false;
    read->section = statement_word(statement, 1);
    for (size_t i = 2; i < statement->words.count; i++)
        read->section = pool_printf(pool, "%s %s", read->section, statement_word(statement, i));
    return true;
}

/* Every version's steps are looked over now, so that a slip shows before anything is sent. */
static bool validate_case(Diagnostics *diag, const Case *read, Position position)
{
    static const EasVersion versions[] = {EAS_12_1, EAS_14_0, EAS_14_1, EAS_16_0, EAS_16_1};
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++) {
        if (!version_range_has(read->versions, versions[i]))
            continue;
        g_autoptr(Pool) pool = pool_new();
        Block steps = block_for_version(pool, &read->steps, versions[i]);
        bool checks = false;
        if (!steps_validate(diag, &steps, &checks))
            return false;
        if (!checks)
            return diag_error(diag_at(diag, position), "%s checks nothing on %s", read->name,
                              eas_version_name(versions[i]));
    }
    return true;
}

/* The name also names a file. */
static bool is_case_name(const char *name)
{
    return g_regex_match_simple("^[a-z0-9-]{1,40}/[a-z0-9-]{1,80}$", name, G_REGEX_DOLLAR_ENDONLY, 0);
}

static bool read_case(Pool *pool, Diagnostics *diag, const Statement *statement, Suite *suite)
{
    Case read = {.name = statement_word(statement, 0), .title = statement_word(statement, 1)};
    if (statement->words.count != 2 || !is_case_name(read.name))
        return diag_error(diag, "write this as: case group/name \"Title\" { ... }, with a-z, 0-9 and - in the name");
    list_each (other, &suite->cases)
        if (text_equal(other->name, read.name))
            return diag_error(diag, "there is already a case %s", read.name);
    if (statement->block.count == 0 || !read_requirement(pool, statement->block.items, &read))
        return diag_error(diag, "a case starts with a line such as: must 14.0+ MS-ASCAL 2.2.2.10");
    Block steps = {statement->block.items + 1, statement->block.count - 1, 0};
    return expand_block(&(Expansion){pool, diag, suite, 0}, &steps, 0, &read.steps) &&
           validate_case(diag, &read, AT_LINE(statement->line)) && list_push(pool, &suite->cases, read);
}

static bool read_definition(Pool *pool, Diagnostics *diag, const Statement *statement, Suite *suite)
{
    if (statement->words.count != 1 || !statement->has_block)
        return diag_error(diag, "write this as: define NAME { ... }");
    if (suite_definition(suite, statement_word(statement, 0)))
        return diag_error(diag, "%s is already defined", statement_word(statement, 0));
    return list_push(pool, &suite->definitions, *statement);
}

static bool read_statement(Pool *pool, Diagnostics *diag, const Statement *statement, Suite *suite)
{
    if (text_equal(statement->name, "case"))
        return read_case(pool, diag, statement, suite);
    if (text_equal(statement->name, "define"))
        return read_definition(pool, diag, statement, suite);
    if (!text_equal(statement->name, "format"))
        return diag_error(diag, "a file holds format, define and case, not %s", statement->name);
    return text_equal(statement_word(statement, 0), pool_printf(pool, "%d", FORMAT_VERSION)) ||
           diag_error(diag, "this eascal reads only format %d", FORMAT_VERSION);
}

bool suite_read(Pool *pool, Diagnostics *diag, const CaseFile *file, Suite *suite)
{
    Block script;
    if (!script_parse(pool, diag, file->name, file->content, &script))
        return false;
    list_each (statement, &script)
        if (!read_statement(pool, diag_at(diag, AT_LINE(statement->line)), statement, suite))
            return false;
    return true;
}

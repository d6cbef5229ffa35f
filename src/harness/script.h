/* The syntax of case files: statements made of words, each with an optional block of statements in braces.
 * docs/harness-cases.md says what they mean. */
#ifndef HARNESS_SCRIPT_H
#define HARNESS_SCRIPT_H

#include "base/bytes.h"
#include "base/diag.h"

typedef struct {
    const char *text;
    bool quoted; /* so never a keyword */
} Word;

typedef LIST(Word) WordList;
typedef struct Statement Statement;
typedef LIST(Statement) Block;

/* A line that starts with "|" has that as its name, and the rest as one quoted word. */
struct Statement {
    const char *name;
    WordList words; /* after the name */
    bool has_block;
    Block block;
    const char *file;
    unsigned line;
};

bool script_parse(Pool *pool, Diagnostics *diag, const char *file, Bytes text, Block *script);

/* The word at `index` after the statement's name. NULL past the end. */
const char *statement_word(const Statement *statement, size_t index);
bool statement_has_keyword(const Statement *statement, size_t index, const char *keyword);
/* Writes a statement on one line, as in a file. */
char *statement_text(Pool *pool, const Statement *statement);

/* The value of $name or ${name}, or NULL to leave it as it is. $$ asks for "$". */
typedef const char *(*VariableLookup)(const char *name, void *data);
/* Copies a statement with the variables in its words replaced, also in its block if `deep`. */
Statement statement_substitute(Pool *pool, const Statement *statement, bool deep, VariableLookup lookup, void *data);

#endif

#include "inspect/pseudonym.h"

#include <string.h>

struct Pseudonyms {
    Pool *pool;
    GHashTable *numbers; /* of each word, among those of its shape */
    GHashTable *counts;  /* of the words of each shape */
};

/* The characters that stand in for one of each kind. The last four are by size in UTF-8, and a byte that is none. */
typedef enum { NO_LETTER, DIGIT, ASCII_LETTER, STRAY_BYTE, TWO_BYTES, THREE_BYTES, FOUR_BYTES } CharacterKind;

static const struct {
    gunichar first;
    unsigned count;
    size_t size;
} alphabets[] = {
    [NO_LETTER] = {0, 0, 1},          [DIGIT] = {'0', 10, 1},        [ASCII_LETTER] = {'a', 26, 1},
    [STRAY_BYTE] = {0xF8, 8, 1},      [TWO_BYTES] = {0x100, 336, 2}, [THREE_BYTES] = {0x4E00, 20000, 3},
    [FOUR_BYTES] = {0x1F400, 256, 4},
};

static GHashTable *new_table(Pool *pool)
{
    return pool_adopt(pool, g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                      (GDestroyNotify)g_hash_table_unref);
}

Pseudonyms *pseudonyms_new(Pool *pool)
{
    Pseudonyms *pseudonyms = pool_object(pool, Pseudonyms);
    *pseudonyms = (Pseudonyms){pool, new_table(pool), new_table(pool)};
    return pseudonyms;
}

static CharacterKind kind_at(const uint8_t *text, size_t size)
{
    if (*text < 0x80)
        return g_ascii_isdigit(*text) ? DIGIT : g_ascii_isalpha(*text) ? ASCII_LETTER : NO_LETTER;
    if (g_utf8_get_char_validated((const char *)text, (gssize)size) > 0x10FFFF)
        return STRAY_BYTE;
    return (CharacterKind)(TWO_BYTES + g_utf8_skip[*text] - 2);
}

/* Letter case makes no difference, so that a name and its address still belong together. */
static size_t number_of(Pseudonyms *pseudonyms, const uint8_t *word, size_t size, const char *shape)
{
    g_autofree char *key = g_ascii_strdown((const char *)word, (gssize)size);
    size_t number = GPOINTER_TO_SIZE(g_hash_table_lookup(pseudonyms->numbers, key));
    if (!number) {
        number = GPOINTER_TO_SIZE(g_hash_table_lookup(pseudonyms->counts, shape)) + 1;
        g_hash_table_insert(pseudonyms->counts, g_strdup(shape), GSIZE_TO_POINTER(number));
        g_hash_table_insert(pseudonyms->numbers, g_steal_pointer(&key), GSIZE_TO_POINTER(number));
    }
    return number;
}

/* Spells a number, the lowest digit first. Each digit is shifted by those before it, which keeps different numbers
 * apart and makes them look different. */
static void spell(uint8_t *word, const char *shape, size_t number)
{
    size_t shift = strlen(shape);
    for (; *shape; word += alphabets[(int)*shape++].size) {
        unsigned count = alphabets[(int)*shape].count;
        size_t digit = (number % count + shift) % count;
        gunichar character = alphabets[(int)*shape].first + (gunichar)digit;
        number /= count;
        shift = (shift * 31 + digit * 7 + 5) % 65521;
        if (alphabets[(int)*shape].size > 1)
            g_unichar_to_utf8(character, (char *)word);
        else
            *word = g_ascii_isupper(*word) ? (uint8_t)g_ascii_toupper((char)character) : (uint8_t)character;
    }
}

void pseudonyms_apply(Pseudonyms *pseudonyms, uint8_t *text, size_t size)
{
    g_autoptr(GString) shape = g_string_new(NULL);
    for (size_t start = 0, end = 0; start < size; start = ++end) {
        g_string_truncate(shape, 0);
        for (CharacterKind kind; end < size && (kind = kind_at(text + end, size - end)); end += alphabets[kind].size)
            g_string_append_c(shape, (char)kind);
        if (shape->len)
            spell(text + start, shape->str, number_of(pseudonyms, text + start, end - start, shape->str));
    }
}

const char *pseudonyms_of(Pseudonyms *pseudonyms, const char *text)
{
    char *copy = pool_strdup(pseudonyms->pool, text);
    if (copy)
        pseudonyms_apply(pseudonyms, (uint8_t *)copy, strlen(copy));
    return copy;
}

/* libgsf reads the directory of a compound file (MS-CFB) by recursion, and sorts each storage in quadratic time. This
 * measures the directory first. Any other fault is left for libgsf to find. */
#include "outlook/msg/storage.h"

enum {
    SHIFT_AT = 0x1E,
    FIRST_DIRECTORY_AT = 0x30,
    FIRST_DIFAT_AT = 0x44,
    HEADER_DIFAT_AT = 0x4C,
    HEADER_DIFAT_COUNT = 109
};
enum { DIRECTORY_ENTRY_SIZE = 128, LINKS_AT = 0x44, CHILD_LINK = 2 };

typedef struct {
    Pool *pool;
    Bytes file;
    size_t sector_size, sector_count;
    LIST(uint32_t) fat, directory; /* their sectors */
} Compound;

/* An entry to visit, and the storage that holds it. */
typedef struct {
    uint32_t entry, parent, depth;
} Visit;

/* UINT32_MAX, which ends any chain, beyond the file. */
static uint32_t number_at(const Compound *compound, size_t offset)
{
    ByteReader reader = {compound->file, .at = offset};
    uint32_t number = bytes_read_u32(&reader);
    return reader.overrun ? UINT32_MAX : number;
}

static size_t offset_in(const Compound *compound, uint32_t sector, size_t offset)
{
    return ((size_t)sector + 1) * compound->sector_size + offset;
}

static void find_sectors(Compound *compound)
{
    size_t per_sector = compound->sector_size / sizeof(uint32_t);
    for (size_t i = 0; i < HEADER_DIFAT_COUNT; i++)
        list_push(compound->pool, &compound->fat, number_at(compound, HEADER_DIFAT_AT + 4 * i));
    /* The last number in a sector of the DIFAT is the next such sector. */
    for (uint32_t sector = number_at(compound, FIRST_DIFAT_AT);
         sector < compound->sector_count && compound->fat.count < compound->sector_count;
         sector = number_at(compound, offset_in(compound, sector, 4 * (per_sector - 1))))
        for (size_t i = 0; i < per_sector - 1; i++)
            list_push(compound->pool, &compound->fat, number_at(compound, offset_in(compound, sector, 4 * i)));

    for (uint32_t sector = number_at(compound, FIRST_DIRECTORY_AT);
         sector / per_sector < compound->fat.count && compound->directory.count < compound->sector_count;
         sector = number_at(compound,
                            offset_in(compound, compound->fat.items[sector / per_sector], 4 * (sector % per_sector))))
        list_push(compound->pool, &compound->directory, sector);
}

bool storage_is_within_limits(Bytes file)
{
    g_autoptr(Pool) pool = pool_new();
    Compound compound = {.pool = pool, .file = file};
    uint16_t shift = (uint16_t)number_at(&compound, SHIFT_AT);
    if (shift != 9 && shift != 12)
        return file.size < SHIFT_AT + 4 || !bytes_start_with(file, COMPOUND_FILE_START);
    compound.sector_size = (size_t)1 << shift;
    compound.sector_count = file.size >> shift;
    find_sectors(&compound);

    size_t per_sector = compound.sector_size / DIRECTORY_ENTRY_SIZE, count = compound.directory.count * per_sector;
    uint32_t *members = pool_array(pool, uint32_t, count);
    bool *seen = pool_array(pool, bool, count);
    LIST(Visit) stack = {0};
    for (list_push(pool, &stack, (Visit){0}); stack.count;) {
        Visit visit = stack.items[--stack.count];
        if (visit.entry >= count || seen[visit.entry])
            continue;
        seen[visit.entry] = true;
        if (++members[visit.parent] > MAX_MEMBERS || visit.depth > 2 * MAX_MEMBERS)
            return false;
        size_t links = offset_in(&compound, compound.directory.items[visit.entry / per_sector],
                                 visit.entry % per_sector * DIRECTORY_ENTRY_SIZE + LINKS_AT);
        /* The root has no siblings (MS-CFB 2.6.2); libgsf would leak them. */
        if (visit.entry == 0 && MIN(number_at(&compound, links), number_at(&compound, links + 4)) < count)
            return false;
        /* The last pushed is the first visited, and libgsf takes both siblings before the child. */
        for (size_t link = CHILD_LINK + 1; link-- > 0;)
            list_push(pool, &stack,
                      (Visit){number_at(&compound, links + 4 * link), link == CHILD_LINK ? visit.entry : visit.parent,
                              visit.depth + 1});
    }
    return true;
}

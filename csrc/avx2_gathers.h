/* Gathers by scalar loads, which beat the hardware gather in both precisions.
 *
 * The including file defines `Quad`, which is half the lanes, and `gather` and `joined`. */

/* Indices are loaded in pairs. One at a time takes too many loads, and four too many shifts. */
INLINE Quad gather_u16(const Real *v, const uint16_t *index)
{
    uint32_t ab, cd;
    memcpy(&ab, index, sizeof ab);
    memcpy(&cd, index + 2, sizeof cd);
    return gather(v, (uint16_t)ab, ab >> 16, (uint16_t)cd, cd >> 16);
}

INLINE Quad gather_u32(const Real *v, const uint32_t *index)
{
    uint64_t ab, cd;
    memcpy(&ab, index, sizeof ab);
    memcpy(&cd, index + 2, sizeof cd);
    return gather(v, (uint32_t)ab, ab >> 32, (uint32_t)cd, cd >> 32);
}

INLINE Lanes lanes_gather_u16(const Real *v, const uint16_t *index)
{
    return joined(gather_u16(v, index), gather_u16(v, index + 4));
}

INLINE Lanes lanes_gather_u32(const Real *v, const uint32_t *index)
{
    return joined(gather_u32(v, index), gather_u32(v, index + 4));
}

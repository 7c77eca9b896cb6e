/* saturating_12_8.h: commutation for a switched reluctance motor with 8 teeth and 3 coils.
 *
 * Made by srmtool 0.1.0 from inputs e8ccc71e8c40fe47. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 3, and NaN counts as 0.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     509 bytes. Expected torque ripple 0.97 % RMS.
 */
#ifndef SATURATING_12_8_SRMTOOL_H
#define SATURATING_12_8_SRMTOOL_H

#include <stdint.h>

#define SATURATING_12_8_COILS 3
#define SATURATING_12_8_TEETH 8
#define SATURATING_12_8_MAX_TORQUE_NM 3.0f
#define SATURATING_12_8_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define SATURATING_12_8_DATA_BYTES 509
#define SATURATING_12_8_CURRENT_SQ_LSB 0.0007542583f /* A^2 a count */
#define SATURATING_12_8_CURRENT_LSB 0.0004291213f /* A a count */
#define SATURATING_12_8_FORMAT 2 /* the macros from here on describe how the data are stored */
#define SATURATING_12_8_CHECKSUM 2842981363UL /* of the code and the data, for srmtool verify */
#define SATURATING_12_8_SCALE 0.064363375f /* A^2/(N m) for an entry of 1 */
#define SATURATING_12_8_POINTS 78u /* entries a pitch */
#define SATURATING_12_8_LENGTH 53u /* entries stored a curve; the others are zero */
#define SATURATING_12_8_CURVES 1u /* 1 where the coils are shifted copies */
#define SATURATING_12_8_LEVELS 9u /* rows over torque */
#define SATURATING_12_8_COIL_STEP ((uint32_t)1703936UL) /* from coil to coil, in 1/65536 of an entry */
#define SATURATING_12_8_FIRST 34u /* the first stored entry */
#define SATURATING_12_8_MIRROR_PHASE 0u /* negative torque reads at this minus the phase */

#ifdef __cplusplus
extern "C" {
#endif

/* Squared currents in A^2. */
static inline void saturating_12_8_commutate(uint16_t phase, float torque_nm, float current_sq[SATURATING_12_8_COILS]);

/* Currents in A. */
static inline void saturating_12_8_currents(uint16_t phase, float torque_nm, float current[SATURATING_12_8_COILS]);

/* Squared currents in counts of SATURATING_12_8_CURRENT_SQ_LSB, without float or division.
 * A torque of 32768 is SATURATING_12_8_MAX_TORQUE_NM. */
static inline void saturating_12_8_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[SATURATING_12_8_COILS]);

/* The same as currents, in counts of SATURATING_12_8_CURRENT_LSB. */
static inline void saturating_12_8_currents_q15(uint16_t phase, int16_t torque, uint16_t current[SATURATING_12_8_COILS]);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(SATURATING_12_8_STORAGE)
#include <avr/pgmspace.h>
#define SATURATING_12_8_STORAGE PROGMEM
#ifndef SATURATING_12_8_READ
#define SATURATING_12_8_READ(address) pgm_read_byte(address)
#endif
#ifndef SATURATING_12_8_READ_U16
#define SATURATING_12_8_READ_U16(address) pgm_read_word(address)
#endif
#endif
#ifndef SATURATING_12_8_STORAGE
#define SATURATING_12_8_STORAGE
#endif
#ifndef SATURATING_12_8_READ
#define SATURATING_12_8_READ(address) (*(address))
#endif
#ifndef SATURATING_12_8_READ_U16
#define SATURATING_12_8_READ_U16(address) (*(address))
#endif

/* The compiler's own names need no C library headers. */
#if defined(__GNUC__) && !defined(__AVR__)
#define SATURATING_12_8_MATH(function, x) __builtin_##function(x)
#else
#include <math.h>
#define SATURATING_12_8_MATH(function, x) ((float)function(x))
#endif

static const uint8_t saturating_12_8_data[477] SATURATING_12_8_STORAGE = {
    /* both signs, every coil, at 0 N m */
    0, 0, 0, 0, 34, 78, 118, 152, 179, 197, 210, 218, 224, 228, 231, 232, 234, 236, 236, 235, 232,
    226, 216, 202, 184, 165, 155, 153, 151, 151, 154, 155, 154, 151, 147, 143, 139, 136, 133, 131,
    129, 127, 125, 122, 118, 112, 103, 90, 73, 53, 29, 7, 0,
    /* both signs, every coil, at 0.04688 N m */
    0, 0, 0, 1, 34, 79, 118, 152, 179, 197, 210, 219, 224, 228, 231, 233, 234, 236, 236, 236, 232,
    226, 216, 202, 184, 164, 155, 153, 151, 151, 154, 155, 154, 151, 148, 143, 139, 136, 133, 131,
    129, 127, 125, 122, 118, 112, 103, 89, 72, 52, 28, 6, 0,
    /* both signs, every coil, at 0.6562 N m */
    0, 0, 0, 19, 60, 104, 142, 172, 195, 210, 219, 225, 229, 232, 233, 235, 237, 238, 239, 238, 235,
    228, 217, 203, 185, 168, 161, 159, 158, 161, 165, 166, 165, 162, 158, 154, 150, 147, 145, 143,
    141, 140, 138, 134, 128, 118, 105, 88, 69, 47, 24, 5, 0,
    /* both signs, every coil, at 1.078 N m */
    0, 0, 0, 32, 79, 122, 158, 186, 205, 218, 225, 230, 232, 234, 235, 237, 238, 240, 241, 240, 236,
    228, 218, 204, 186, 169, 164, 163, 163, 168, 173, 174, 173, 170, 166, 162, 158, 156, 154, 153,
    152, 151, 148, 143, 135, 123, 106, 86, 65, 42, 19, 2, 0,
    /* both signs, every coil, at 1.547 N m */
    0, 0, 10, 51, 99, 142, 176, 201, 217, 227, 232, 235, 236, 237, 237, 238, 240, 242, 243, 241,
    237, 230, 219, 204, 187, 171, 169, 168, 171, 178, 183, 184, 183, 180, 176, 172, 169, 167, 166,
    165, 165, 164, 161, 155, 144, 127, 107, 84, 60, 37, 15, 0, 0,
    /* both signs, every coil, at 1.922 N m */
    0, 0, 22, 68, 117, 158, 190, 212, 226, 234, 238, 239, 239, 239, 239, 240, 242, 243, 244, 243,
    238, 231, 219, 205, 188, 175, 172, 172, 178, 187, 192, 194, 192, 189, 185, 182, 179, 178, 177,
    178, 178, 178, 175, 167, 152, 132, 107, 81, 56, 33, 13, 0, 0,
    /* both signs, every coil, at 2.297 N m */
    0, 0, 34, 85, 134, 175, 205, 225, 236, 241, 243, 243, 242, 241, 241, 241, 243, 245, 246, 244,
    240, 231, 220, 205, 189, 178, 176, 177, 186, 196, 202, 204, 203, 199, 195, 192, 191, 190, 191,
    193, 194, 194, 191, 180, 162, 136, 107, 78, 52, 29, 10, 0, 0,
    /* both signs, every coil, at 2.672 N m */
    0, 3, 48, 104, 153, 192, 219, 236, 245, 248, 248, 247, 245, 243, 243, 243, 245, 246, 247, 246,
    241, 232, 221, 206, 190, 181, 180, 183, 195, 207, 214, 216, 214, 211, 207, 205, 204, 205, 207,
    210, 214, 215, 210, 197, 172, 140, 106, 75, 48, 25, 7, 0, 0,
    /* both signs, every coil, at 3 N m */
    0, 13, 62, 119, 169, 208, 233, 247, 254, 255, 254, 251, 248, 246, 245, 245, 246, 248, 249, 247,
    242, 233, 221, 206, 191, 185, 184, 190, 205, 218, 225, 227, 226, 222, 219, 217, 217, 219, 223,
    228, 233, 236, 232, 215, 183, 143, 105, 72, 45, 21, 4, 0, 0,
};

/* The size of a torque, up to full scale. NaN fails both comparisons. */
static inline float saturating_12_8_torque_size(float torque_nm)
{
    const float size = torque_nm < 0.0f ? -torque_nm : torque_nm;
    return size > SATURATING_12_8_MAX_TORQUE_NM ? SATURATING_12_8_MAX_TORQUE_NM : (size > 0.0f ? size : 0.0f);
}

/* The phase at which the data are read. */
static inline uint16_t saturating_12_8_stored_phase(uint16_t phase, int negative)
{
    return negative ? (uint16_t)(SATURATING_12_8_MIRROR_PHASE - phase) : phase;
}

/* For each interval of torque: where it starts, 32768 to full scale, and 2^24 over its width. */
static const uint16_t saturating_12_8_levels[16] SATURATING_12_8_STORAGE = {
    0, 32768,
    512, 2520,
    7168, 3640,
    11776, 3276,
    16896, 4096,
    20992, 4096,
    25088, 4096,
    29184, 4681,
};

/* The interval that holds a torque. */
static inline unsigned saturating_12_8_level(uint16_t size)
{
    unsigned level = 0u;
    if (SATURATING_12_8_READ_U16(saturating_12_8_levels + 2u * level + 8u) <= size) {
        level += 4u;
    }
    if (SATURATING_12_8_READ_U16(saturating_12_8_levels + 2u * level + 4u) <= size) {
        level += 2u;
    }
    if (SATURATING_12_8_READ_U16(saturating_12_8_levels + 2u * level + 2u) <= size) {
        level += 1u;
    }
    return level;
}

/* A position counts entries, with 16 fraction bits. This moves one back, around the pitch. */
static inline uint32_t saturating_12_8_back(uint32_t position, uint32_t distance)
{
    position -= distance;
    return position >> 31 ? position + ((uint32_t)SATURATING_12_8_POINTS << 16) : position;
}

/* Where coil 0 reads its curve. */
static inline uint32_t saturating_12_8_position(uint16_t phase, int negative)
{
    const uint32_t first = SATURATING_12_8_FIRST;
    return saturating_12_8_back((uint32_t)saturating_12_8_stored_phase(phase, negative) * SATURATING_12_8_POINTS, first << 16);
}

/* Coil 0's curve, at the torque level below the demand. */
static inline const uint8_t *saturating_12_8_curve(int negative, unsigned level)
{
    (void)negative;
    return saturating_12_8_data + level * SATURATING_12_8_LENGTH;
}

/* Interpolates one curve, in the unit of its entries. */
static inline float saturating_12_8_lookup(const uint8_t *curve, uint32_t position)
{
    const unsigned index = (unsigned)(position >> 16);
    const float along = (float)(uint16_t)position * (1.0f / 65536.0f);
    if (index >= SATURATING_12_8_LENGTH - 1u) {
        return 0.0f;
    }
    return (1.0f - along) * (float)SATURATING_12_8_READ(curve + index)
           + along * (float)SATURATING_12_8_READ(curve + index + 1u);
}

static inline void saturating_12_8_commutate(uint16_t phase, float torque_nm, float current_sq[SATURATING_12_8_COILS])
{
    const int negative = torque_nm < 0.0f;
    const float size = saturating_12_8_torque_size(torque_nm);
    const float load = size / SATURATING_12_8_MAX_TORQUE_NM * 32768.0f;
    const unsigned level = saturating_12_8_level((uint16_t)load);
    const float low = (float)SATURATING_12_8_READ_U16(saturating_12_8_levels + 2u * level);
    const float high = level + 2u < SATURATING_12_8_LEVELS ? (float)SATURATING_12_8_READ_U16(saturating_12_8_levels + 2u * level + 2u) : 32768.0f;
    const float up = load < high ? (load - low) / (high - low) : 1.0f;
    const uint8_t *curve = saturating_12_8_curve(negative, level);
    uint32_t position = saturating_12_8_position(phase, negative);
    int coil;
    for (coil = 0; coil < SATURATING_12_8_COILS; ++coil) {
        const float share = (1.0f - up) * saturating_12_8_lookup(curve, position)
                            + up * saturating_12_8_lookup(curve + SATURATING_12_8_LENGTH, position);
        current_sq[coil] = share * SATURATING_12_8_SCALE * size;
        position = saturating_12_8_back(position, SATURATING_12_8_COIL_STEP);
    }
    if (negative) { /* in a mirror, the coils come in the opposite order */
        float kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

static inline void saturating_12_8_currents(uint16_t phase, float torque_nm, float current[SATURATING_12_8_COILS])
{
    int coil;
    saturating_12_8_commutate(phase, torque_nm, current);
    for (coil = 0; coil < SATURATING_12_8_COILS; ++coil) {
        current[coil] = SATURATING_12_8_MATH(sqrtf, current[coil]);
    }
}

/* Interpolates one curve, to 17 bits. A difference may wrap; the sum does not. */
static inline uint32_t saturating_12_8_lookup_q15(const uint8_t *curve, uint32_t position)
{
    const unsigned index = (unsigned)(position >> 16);
    const uint32_t low = SATURATING_12_8_READ(curve + index);
    const uint32_t high = SATURATING_12_8_READ(curve + index + 1u);
    return ((low << 16) + (high - low) * (position & 0xFFFFu)) >> 7;
}

/* One coil's squared current, rounded. up is the weight of the next torque level, 32768 to one. */
static inline uint16_t saturating_12_8_coil_q15(const uint8_t *curve, uint32_t position, uint32_t size, uint32_t up)
{
    uint32_t share;
    if ((position >> 16) >= SATURATING_12_8_LENGTH - 1u) {
        return 0u;
    }
    share = saturating_12_8_lookup_q15(curve, position);
    share = ((share << 15) + (saturating_12_8_lookup_q15(curve + SATURATING_12_8_LENGTH, position) - share) * up) >> 15;
    return (uint16_t)((((share * size) >> 15) + 1u) >> 1);
}

static inline void saturating_12_8_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[SATURATING_12_8_COILS])
{
    const int negative = torque < 0;
    const uint32_t size = (uint32_t)(negative ? -(int32_t)torque : (int32_t)torque);
    const unsigned level = saturating_12_8_level((uint16_t)size);
    const uint32_t up = ((size - SATURATING_12_8_READ_U16(saturating_12_8_levels + 2u * level))
                         * SATURATING_12_8_READ_U16(saturating_12_8_levels + 2u * level + 1u)) >> 9;
    const uint8_t *const curve = saturating_12_8_curve(negative, level);
    uint32_t position = saturating_12_8_position(phase, negative);
    current_sq[0] = saturating_12_8_coil_q15(curve, position, size, up);
    position = saturating_12_8_back(position, SATURATING_12_8_COIL_STEP);
    current_sq[1] = saturating_12_8_coil_q15(curve, position, size, up);
    position = saturating_12_8_back(position, SATURATING_12_8_COIL_STEP);
    current_sq[2] = saturating_12_8_coil_q15(curve, position, size, up);
    if (negative) { /* in a mirror, the coils come in the opposite order */
        uint16_t kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
}

/* 64 times the square root, rounded down, found bit by bit. It is unrolled for speed. */
static inline uint16_t saturating_12_8_root(uint16_t square)
{
    const uint32_t wanted = (uint32_t)square << 12;
    uint32_t root = 0u, trial;
    trial = root + 8192u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 4096u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 2048u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 1024u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 512u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 256u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 128u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 64u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 32u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 16u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 8u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 4u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 2u; if (trial * trial <= wanted) { root = trial; }
    trial = root + 1u; if (trial * trial <= wanted) { root = trial; }
    return (uint16_t)root;
}

static inline void saturating_12_8_currents_q15(uint16_t phase, int16_t torque, uint16_t current[SATURATING_12_8_COILS])
{
    int coil;
    saturating_12_8_commutate_q15(phase, torque, current);
    for (coil = 0; coil < SATURATING_12_8_COILS; ++coil) {
        current[coil] = saturating_12_8_root(current[coil]);
    }
}

#endif

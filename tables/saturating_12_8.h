/* saturating_12_8.h: commutation for a switched reluctance motor with 8 teeth and 3 coils.
 *
 * Made by srmtool 0.3.0 from inputs 21c908da410f7836. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 0 (0.0 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2.
 * torque   In N m. Positive torque raises the phase. It saturates at 3, and NaN counts as 0.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     509 bytes. Expected torque ripple 0.987 % RMS.
 *          Coupling between coils may add about 5.5 % RMS; coupled data remove that doubt.
 */
#ifndef SATURATING_12_8_SRMTOOL_H
#define SATURATING_12_8_SRMTOOL_H

#include <stdint.h>

#define SATURATING_12_8_COILS 3
#define SATURATING_12_8_TEETH 8
#define SATURATING_12_8_MAX_TORQUE_NM 3.0f
#define SATURATING_12_8_ALIGNED_PHASE 0u /* where coil 0 is aligned */
#define SATURATING_12_8_DATA_BYTES 509
#define SATURATING_12_8_CURRENT_SQ_LSB 0.00074927596f /* A^2 a count */
#define SATURATING_12_8_CURRENT_LSB 0.00042770166f /* A a count */
#define SATURATING_12_8_FORMAT 2 /* the macros from here on describe how the data are stored */
#define SATURATING_12_8_CHECKSUM 744031077UL /* of the code and the data, for srmtool verify */
#define SATURATING_12_8_SCALE 0.063938215f /* A^2/(N m) for an entry of 1 */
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

/* A compiler that says it has a function of its own needs no C library header for it. */
#if defined(__has_builtin) && !defined(__AVR__)
#if __has_builtin(__builtin_sqrtf)
#define SATURATING_12_8_SQRTF(x) __builtin_sqrtf(x)
#endif
#endif
#ifndef SATURATING_12_8_SQRTF
#include <math.h>
#define SATURATING_12_8_SQRTF(x) ((float)sqrtf(x))
#endif

/* Whether a float is a number, by its bits: TI's C28x compares NaN as infinity, and -ffast-math as it likes. */
static inline int saturating_12_8_is_known(float value)
{
    union { float real; uint32_t bits; } both;
    both.real = value;
    return ((both.bits & (uint32_t)0x7FFFFFFFUL) > (uint32_t)0x7F800000UL) ? (int)0 : (int)1;
}

static const uint_least8_t saturating_12_8_data[477] SATURATING_12_8_STORAGE = {
    /* both signs, every coil, at 0 N m */
    0, 0, 9, 23, 43, 66, 90, 116, 140, 163, 182, 199, 213, 223, 230, 235, 238, 239, 238, 234, 228,
    219, 207, 194, 180, 167, 156, 154, 153, 154, 155, 156, 156, 156, 154, 152, 149, 145, 141, 137,
    132, 128, 122, 115, 107, 96, 83, 68, 52, 36, 22, 9, 0,
    /* both signs, every coil, at 0.04688 N m */
    0, 1, 9, 24, 44, 67, 92, 117, 141, 164, 183, 200, 213, 223, 230, 235, 238, 239, 238, 234, 228,
    219, 207, 194, 180, 167, 157, 154, 154, 154, 156, 156, 157, 156, 155, 152, 149, 145, 141, 137,
    132, 127, 122, 115, 106, 95, 82, 67, 51, 36, 21, 9, 0,
    /* both signs, every coil, at 0.6562 N m */
    0, 4, 16, 34, 56, 81, 107, 133, 157, 178, 196, 210, 221, 229, 235, 239, 241, 242, 240, 237, 230,
    221, 210, 197, 184, 171, 162, 160, 161, 163, 165, 167, 168, 167, 166, 164, 160, 156, 152, 148,
    143, 137, 131, 122, 112, 99, 84, 67, 50, 34, 20, 8, 0,
    /* both signs, every coil, at 1.078 N m */
    0, 7, 22, 42, 66, 92, 119, 145, 168, 189, 205, 218, 227, 234, 238, 241, 243, 244, 242, 238, 232,
    223, 212, 199, 186, 174, 166, 165, 167, 170, 173, 175, 176, 176, 175, 172, 169, 165, 160, 156,
    151, 145, 137, 127, 115, 100, 84, 66, 49, 32, 18, 7, 0,
    /* both signs, every coil, at 1.547 N m */
    0, 10, 28, 51, 78, 105, 133, 159, 182, 201, 215, 226, 233, 239, 242, 245, 246, 246, 244, 240,
    234, 225, 214, 201, 188, 177, 170, 171, 175, 179, 183, 186, 187, 187, 186, 183, 180, 176, 171,
    166, 161, 153, 144, 133, 119, 102, 84, 65, 47, 30, 16, 5, 0,
    /* both signs, every coil, at 1.922 N m */
    0, 14, 34, 59, 87, 117, 145, 170, 192, 210, 223, 232, 239, 243, 246, 248, 248, 248, 246, 242,
    235, 226, 215, 202, 190, 179, 174, 177, 181, 186, 191, 195, 197, 197, 196, 193, 190, 185, 181,
    175, 169, 161, 150, 137, 121, 103, 84, 64, 45, 28, 14, 4, 0,
    /* both signs, every coil, at 2.297 N m */
    0, 17, 41, 69, 100, 131, 160, 185, 206, 222, 233, 240, 244, 247, 249, 250, 250, 249, 247, 243,
    237, 228, 217, 204, 192, 182, 178, 182, 189, 195, 201, 205, 208, 208, 207, 204, 200, 196, 191,
    186, 179, 170, 158, 144, 126, 106, 85, 64, 43, 26, 12, 3, 0,
    /* both signs, every coil, at 2.672 N m */
    0, 21, 49, 80, 113, 146, 175, 200, 219, 233, 241, 246, 249, 251, 252, 253, 252, 251, 249, 245,
    239, 230, 219, 206, 193, 184, 182, 189, 197, 205, 212, 217, 220, 221, 219, 216, 212, 208, 204,
    198, 191, 180, 167, 150, 131, 109, 86, 63, 41, 23, 9, 1, 0,
    /* both signs, every coil, at 3 N m */
    0, 25, 56, 91, 126, 160, 190, 215, 232, 243, 250, 253, 254, 255, 255, 255, 254, 253, 250, 247,
    241, 232, 221, 207, 195, 186, 186, 195, 204, 214, 223, 229, 232, 232, 231, 227, 224, 220, 216,
    210, 202, 191, 177, 158, 137, 113, 88, 63, 40, 21, 7, 0, 0,
};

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
    if (SATURATING_12_8_READ_U16(&saturating_12_8_levels[(2u * level) + 8u]) <= size) {
        level += 4u;
    }
    if (SATURATING_12_8_READ_U16(&saturating_12_8_levels[(2u * level) + 4u]) <= size) {
        level += 2u;
    }
    if (SATURATING_12_8_READ_U16(&saturating_12_8_levels[(2u * level) + 2u]) <= size) {
        level += 1u;
    }
    return level;
}

/* The size of a torque, up to full scale. NaN gives 0. */
static inline float saturating_12_8_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    const float bounded = (size > SATURATING_12_8_MAX_TORQUE_NM) ? SATURATING_12_8_MAX_TORQUE_NM : size;
    return ((saturating_12_8_is_known(torque_nm) != 0) && (size > 0.0f)) ? bounded : 0.0f;
}

/* The phase at which the data are read. */
static inline uint16_t saturating_12_8_stored_phase(uint16_t phase, int negative)
{
    return (negative != 0) ? (uint16_t)(SATURATING_12_8_MIRROR_PHASE - phase) : phase;
}

/* A position counts entries, with 16 fraction bits. This moves one back, around the pitch. */
static inline uint32_t saturating_12_8_back(uint32_t position, uint32_t distance)
{
    const uint32_t moved = position - distance;
    return ((moved >> 31) != 0u) ? (moved + ((uint32_t)SATURATING_12_8_POINTS << 16)) : moved;
}

/* Where coil 0 reads its curve. */
static inline uint32_t saturating_12_8_position(uint16_t phase, int negative)
{
    const uint32_t first = SATURATING_12_8_FIRST;
    return saturating_12_8_back((uint32_t)saturating_12_8_stored_phase(phase, negative) * SATURATING_12_8_POINTS, first << 16);
}

/* Coil 0's curve, at the torque level below the demand. */
static inline const uint_least8_t *saturating_12_8_curve(int negative, unsigned level)
{
    (void)negative;
    return &saturating_12_8_data[level * SATURATING_12_8_LENGTH];
}

/* Interpolates one curve, in the unit of its entries. */
static inline float saturating_12_8_lookup(const uint_least8_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const float along = (float)(uint16_t)position * (1.0f / 65536.0f);
    float value = 0.0f;
    if (index < (SATURATING_12_8_LENGTH - 1u)) {
        value = ((1.0f - along) * (float)SATURATING_12_8_READ(&curve[index]))
                + (along * (float)SATURATING_12_8_READ(&curve[next]));
    }
    return value;
}

static inline void saturating_12_8_commutate(uint16_t phase, float torque_nm, float current_sq[SATURATING_12_8_COILS])
{
    const int negative = (torque_nm < 0.0f) ? (int)1 : (int)0;
    const float size = saturating_12_8_torque_size(torque_nm);
    const float load = (size / SATURATING_12_8_MAX_TORQUE_NM) * 32768.0f;
    const unsigned level = saturating_12_8_level((uint16_t)load);
    const float low = (float)SATURATING_12_8_READ_U16(&saturating_12_8_levels[2u * level]);
    const float high = ((level + 2u) < SATURATING_12_8_LEVELS) ? (float)SATURATING_12_8_READ_U16(&saturating_12_8_levels[(2u * level) + 2u]) : 32768.0f;
    const float up = (load < high) ? ((load - low) / (high - low)) : 1.0f;
    const uint_least8_t *curve = saturating_12_8_curve(negative, level);
    uint32_t position = saturating_12_8_position(phase, negative);
    int coil;
    for (coil = 0; coil < SATURATING_12_8_COILS; ++coil) {
        const float share = ((1.0f - up) * saturating_12_8_lookup(curve, position))
                            + (up * saturating_12_8_lookup(&curve[SATURATING_12_8_LENGTH], position));
        current_sq[coil] = share * SATURATING_12_8_SCALE * size;
        position = saturating_12_8_back(position, SATURATING_12_8_COIL_STEP);
    }
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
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
        current[coil] = SATURATING_12_8_SQRTF(current[coil]);
    }
}

/* 64 times the square root, rounded down, found bit by bit. It is unrolled for speed. */
static inline uint16_t saturating_12_8_root(uint16_t square)
{
    const uint32_t wanted = (uint32_t)square << 12;
    uint32_t root = 0u;
    uint32_t trial;
    trial = root + 8192u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 4096u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 2048u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 1024u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 512u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 256u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 128u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 64u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 32u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 16u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 8u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 4u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 2u; if ((trial * trial) <= wanted) { root = trial; }
    trial = root + 1u; if ((trial * trial) <= wanted) { root = trial; }
    return (uint16_t)root;
}

/* Interpolates one curve, to 17 bits. A difference may wrap; the sum does not. */
static inline uint32_t saturating_12_8_lookup_q15(const uint_least8_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const uint32_t low = SATURATING_12_8_READ(&curve[index]);
    const uint32_t high = SATURATING_12_8_READ(&curve[next]);
    return ((low << 16) + ((high - low) * (position & 0xFFFFu))) >> 7;
}

/* One coil's entry times a factor, rounded. up is the weight of the next torque level. 32768 is one. */
static inline uint16_t saturating_12_8_coil_q15(const uint_least8_t *curve, uint32_t position, uint32_t factor, uint32_t up)
{
    uint16_t result = 0u;
    if ((position >> 16) < ((uint32_t)SATURATING_12_8_LENGTH - 1u)) {
        const uint32_t lower = saturating_12_8_lookup_q15(curve, position);
        const uint32_t upper = saturating_12_8_lookup_q15(&curve[SATURATING_12_8_LENGTH], position);
        const uint32_t share = ((lower << 15) + ((upper - lower) * up)) >> 15;
        result = (uint16_t)((((share * factor) >> 15) + 1u) >> 1);
    }
    return result;
}

static inline void saturating_12_8_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[SATURATING_12_8_COILS])
{
    const int negative = (torque < 0) ? (int)1 : (int)0;
    const int32_t signed_size = (negative != 0) ? -(int32_t)torque : (int32_t)torque;
    const uint32_t size = (uint32_t)signed_size;
    const unsigned level = saturating_12_8_level((uint16_t)size);
    const uint32_t up = ((size - SATURATING_12_8_READ_U16(&saturating_12_8_levels[2u * level]))
                         * SATURATING_12_8_READ_U16(&saturating_12_8_levels[(2u * level) + 1u])) >> 9;
    const uint_least8_t *const curve = saturating_12_8_curve(negative, level);
    uint32_t position = saturating_12_8_position(phase, negative);
    current_sq[0] = saturating_12_8_coil_q15(curve, position, size, up);
    position = saturating_12_8_back(position, SATURATING_12_8_COIL_STEP);
    current_sq[1] = saturating_12_8_coil_q15(curve, position, size, up);
    position = saturating_12_8_back(position, SATURATING_12_8_COIL_STEP);
    current_sq[2] = saturating_12_8_coil_q15(curve, position, size, up);
    if (negative != 0) { /* in a mirror, the coils come in the opposite order */
        uint16_t kept;
        kept = current_sq[1];
        current_sq[1] = current_sq[2];
        current_sq[2] = kept;
    }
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

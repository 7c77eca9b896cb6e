/* fleet_8_6.h: commutation for a switched reluctance motor with 6 teeth and 4 coils.
 *
 * Made by srmtool 0.3.0 from inputs f33365d2bb2ae64f. This file is yours, to use under any terms.
 * To change it, change the config and export again: `srmtool verify` fails on edits.
 *
 * phase    The electrical angle: teeth x mechanical angle, 65536 to a tooth pitch.
 *          Coil 0 is aligned at phase 64 (0.4 electrical degrees).
 *          As the phase rises, the coils align in the order 0, 1, 2, 3.
 * torque   In N m. Positive torque raises the phase. It saturates at 0.05, and NaN counts as 0.
 * output   Squared currents in A^2, or currents in A: one a coil, never negative.
 * data     112 bytes. Expected torque ripple 2.79 % RMS.
 *          Coupling between coils may add about 1.8 % RMS; coupled data remove that doubt.
 */
#ifndef FLEET_8_6_SRMTOOL_H
#define FLEET_8_6_SRMTOOL_H

#include <stdint.h>

#define FLEET_8_6_COILS 4
#define FLEET_8_6_TEETH 6
#define FLEET_8_6_MAX_TORQUE_NM 0.05f
#define FLEET_8_6_ALIGNED_PHASE 64u /* where coil 0 is aligned */
#define FLEET_8_6_DATA_BYTES 112
#define FLEET_8_6_CURRENT_SQ_LSB 1.09871935e-05f /* A^2 a count */
#define FLEET_8_6_CURRENT_LSB 5.179209e-05f /* A a count */
#define FLEET_8_6_ENCODER_COUNTS 4096UL /* a mechanical turn */
#define FLEET_8_6_FORMAT 2 /* the macros from here on describe how the data are stored */
#define FLEET_8_6_CHECKSUM 3516512542UL /* of the code and the data, for srmtool verify */
#define FLEET_8_6_SCALE 0.00021974387f /* A^2/(N m) for an entry of 1 */
#define FLEET_8_6_POINTS 48u /* entries a pitch */
#define FLEET_8_6_LENGTH 28u /* entries stored a curve; the others are zero */
#define FLEET_8_6_CURVES 1u /* 1 where the coils are shifted copies */
#define FLEET_8_6_LEVELS 1u /* rows over torque */
#define FLEET_8_6_COIL_STEP ((uint32_t)786432UL) /* from coil to coil, in 1/65536 of an entry */
#define FLEET_8_6_FIRST 24u /* the first stored entry */
#define FLEET_8_6_FIRST_NEGATIVE 45u /* the same for negative torque */

#ifdef __cplusplus
extern "C" {
#endif

/* Squared currents in A^2. */
static inline void fleet_8_6_commutate(uint16_t phase, float torque_nm, float current_sq[FLEET_8_6_COILS]);

/* Currents in A. */
static inline void fleet_8_6_currents(uint16_t phase, float torque_nm, float current[FLEET_8_6_COILS]);

/* Squared currents in counts of FLEET_8_6_CURRENT_SQ_LSB, without float or division.
 * A torque of 32768 is FLEET_8_6_MAX_TORQUE_NM. */
static inline void fleet_8_6_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[FLEET_8_6_COILS]);

/* The same as currents, in counts of FLEET_8_6_CURRENT_LSB. */
static inline void fleet_8_6_currents_q15(uint16_t phase, int16_t torque, uint16_t current[FLEET_8_6_COILS]);

/* The phase at an encoder reading, which may span many turns. offset is a reading at phase 0.
 * direction is 1 if the reading rises with the phase, and -1 if it falls. */
static inline uint16_t fleet_8_6_phase_from_counts(int32_t counts, int32_t offset, int direction);

#ifdef __cplusplus
}
#endif

/* Define these first to choose where the data lie and how they are read. On AVR they stay in flash. */
#if defined(__AVR__) && !defined(FLEET_8_6_STORAGE)
#include <avr/pgmspace.h>
#define FLEET_8_6_STORAGE PROGMEM
#ifndef FLEET_8_6_READ
#define FLEET_8_6_READ(address) pgm_read_word(address)
#endif
#endif
#ifndef FLEET_8_6_STORAGE
#define FLEET_8_6_STORAGE
#endif
#ifndef FLEET_8_6_READ
#define FLEET_8_6_READ(address) (*(address))
#endif

/* A compiler that says it has a function of its own needs no C library header for it. */
#if defined(__has_builtin) && !defined(__AVR__)
#if __has_builtin(__builtin_sqrtf)
#define FLEET_8_6_SQRTF(x) __builtin_sqrtf(x)
#endif
#endif
#ifndef FLEET_8_6_SQRTF
#include <math.h>
#define FLEET_8_6_SQRTF(x) ((float)sqrtf(x))
#endif

/* Whether a float is a number, by its bits: TI's C28x compares NaN as infinity, and -ffast-math as it likes. */
static inline int fleet_8_6_is_known(float value)
{
    union { float real; uint32_t bits; } both;
    both.real = value;
    return ((both.bits & (uint32_t)0x7FFFFFFFUL) > (uint32_t)0x7F800000UL) ? (int)0 : (int)1;
}

static const uint16_t fleet_8_6_data[56] FLEET_8_6_STORAGE = {
    /* positive torque, every coil */
    0, 235, 3786, 11523, 21459, 32280, 42729, 51629, 58225, 62488, 64842, 65535, 64531, 62175,
    59835, 57867, 55397, 52041, 47659, 42375, 36553, 30457, 23949, 16724, 9084, 2526, 76, 0,
    /* negative torque, every coil */
    0, 18, 1722, 8531, 17745, 27112, 35291, 41975, 47335, 51538, 54681, 56927, 58541, 59893, 61834,
    64311, 65160, 63418, 59189, 52928, 44999, 35817, 26055, 16589, 8349, 2340, 59, 0,
};

/* The size of a torque, up to full scale. NaN gives 0. */
static inline float fleet_8_6_torque_size(float torque_nm)
{
    const float size = (torque_nm < 0.0f) ? -torque_nm : torque_nm;
    const float bounded = (size > FLEET_8_6_MAX_TORQUE_NM) ? FLEET_8_6_MAX_TORQUE_NM : size;
    return ((fleet_8_6_is_known(torque_nm) != 0) && (size > 0.0f)) ? bounded : 0.0f;
}

/* The phase at which the data are read. */
static inline uint16_t fleet_8_6_stored_phase(uint16_t phase, int negative)
{
    (void)negative;
    return phase;
}

/* A position counts entries, with 16 fraction bits. This moves one back, around the pitch. */
static inline uint32_t fleet_8_6_back(uint32_t position, uint32_t distance)
{
    const uint32_t moved = position - distance;
    return ((moved >> 31) != 0u) ? (moved + ((uint32_t)FLEET_8_6_POINTS << 16)) : moved;
}

/* Where coil 0 reads its curve. */
static inline uint32_t fleet_8_6_position(uint16_t phase, int negative)
{
    const uint32_t first = (negative != 0) ? (uint32_t)FLEET_8_6_FIRST_NEGATIVE : (uint32_t)FLEET_8_6_FIRST;
    return fleet_8_6_back((uint32_t)fleet_8_6_stored_phase(phase, negative) * FLEET_8_6_POINTS, first << 16);
}

/* Coil 0's curve. */
static inline const uint16_t *fleet_8_6_curve(int negative)
{
    const uint16_t *const rows = (negative != 0) ? &fleet_8_6_data[28] : &fleet_8_6_data[0];
    return &rows[0];
}

/* Interpolates one curve, in the unit of its entries. */
static inline float fleet_8_6_lookup(const uint16_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const float along = (float)(uint16_t)position * (1.0f / 65536.0f);
    float value = 0.0f;
    if (index < (FLEET_8_6_LENGTH - 1u)) {
        value = ((1.0f - along) * (float)FLEET_8_6_READ(&curve[index]))
                + (along * (float)FLEET_8_6_READ(&curve[next]));
    }
    return value;
}

static inline void fleet_8_6_commutate(uint16_t phase, float torque_nm, float current_sq[FLEET_8_6_COILS])
{
    const int negative = (torque_nm < 0.0f) ? (int)1 : (int)0;
    const float size = fleet_8_6_torque_size(torque_nm);
    const uint16_t *curve = fleet_8_6_curve(negative);
    uint32_t position = fleet_8_6_position(phase, negative);
    int coil;
    for (coil = 0; coil < FLEET_8_6_COILS; ++coil) {
        const float share = fleet_8_6_lookup(curve, position);
        current_sq[coil] = share * FLEET_8_6_SCALE * size;
        position = fleet_8_6_back(position, FLEET_8_6_COIL_STEP);
    }
}

static inline void fleet_8_6_currents(uint16_t phase, float torque_nm, float current[FLEET_8_6_COILS])
{
    int coil;
    fleet_8_6_commutate(phase, torque_nm, current);
    for (coil = 0; coil < FLEET_8_6_COILS; ++coil) {
        current[coil] = FLEET_8_6_SQRTF(current[coil]);
    }
}

/* 64 times the square root, rounded down, found bit by bit. It is unrolled for speed. */
static inline uint16_t fleet_8_6_root(uint16_t square)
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
static inline uint32_t fleet_8_6_lookup_q15(const uint16_t *curve, uint32_t position)
{
    const uint32_t whole = position >> 16;
    const unsigned index = (unsigned)whole;
    const unsigned next = index + 1u;
    const uint32_t low = FLEET_8_6_READ(&curve[index]);
    const uint32_t high = FLEET_8_6_READ(&curve[next]);
    return ((low << 16) + ((high - low) * (position & 0xFFFFu))) >> 15;
}

/* One coil's entry times a factor, rounded. 32768 is one. */
static inline uint16_t fleet_8_6_coil_q15(const uint16_t *curve, uint32_t position, uint32_t factor)
{
    uint16_t result = 0u;
    if ((position >> 16) < ((uint32_t)FLEET_8_6_LENGTH - 1u)) {
        const uint32_t share = fleet_8_6_lookup_q15(curve, position);
        result = (uint16_t)((((share * factor) >> 15) + 1u) >> 1);
    }
    return result;
}

static inline void fleet_8_6_commutate_q15(uint16_t phase, int16_t torque, uint16_t current_sq[FLEET_8_6_COILS])
{
    const int negative = (torque < 0) ? (int)1 : (int)0;
    const int32_t signed_size = (negative != 0) ? -(int32_t)torque : (int32_t)torque;
    const uint32_t size = (uint32_t)signed_size;
    const uint16_t *const curve = fleet_8_6_curve(negative);
    uint32_t position = fleet_8_6_position(phase, negative);
    current_sq[0] = fleet_8_6_coil_q15(curve, position, size);
    position = fleet_8_6_back(position, FLEET_8_6_COIL_STEP);
    current_sq[1] = fleet_8_6_coil_q15(curve, position, size);
    position = fleet_8_6_back(position, FLEET_8_6_COIL_STEP);
    current_sq[2] = fleet_8_6_coil_q15(curve, position, size);
    position = fleet_8_6_back(position, FLEET_8_6_COIL_STEP);
    current_sq[3] = fleet_8_6_coil_q15(curve, position, size);
}

static inline void fleet_8_6_currents_q15(uint16_t phase, int16_t torque, uint16_t current[FLEET_8_6_COILS])
{
    int coil;
    fleet_8_6_commutate_q15(phase, torque, current);
    for (coil = 0; coil < FLEET_8_6_COILS; ++coil) {
        current[coil] = fleet_8_6_root(current[coil]);
    }
}

static inline uint16_t fleet_8_6_phase_from_counts(int32_t counts, int32_t offset, int direction)
{
    /* Pitches a count with 64 fraction bits: whole pitches overflow away, and the rest cannot drift. */
    const uint64_t per_count = ((uint64_t)0x00600000UL << 32) | 0x00000000UL;
    const int64_t moved = (direction < 0) ? ((int64_t)offset - counts) : ((int64_t)counts - offset);
    return (uint16_t)((((uint64_t)moved * per_count) + ((uint64_t)0x8000001UL << 20)) >> 48);
}

#endif

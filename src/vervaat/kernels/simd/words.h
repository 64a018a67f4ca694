/* From words to numbers, over the vector layer. */

/* n + offset as a double, for whole numbers below 2^51. */
VV_INLINE vd whole_plus(vu n, double offset)
{
    return sub(from_bits(or_u(n, bits_of(splat(0x1p52)))), splat(0x1p52 - offset));
}

/* Uniform on [1, 2), from the word's low 52 bits. */
VV_INLINE vd one_to_two(vu word)
{
    return from_bits(or_u(and_u(word, splat_u(VV_MANTISSA)), bits_of(splat(1))));
}

/* As vv_uniform. The subtraction is exact. */
VV_INLINE vd uniform(vu word) { return sub(one_to_two(word), splat(1 - 0x1p-53)); }

//! The numbers and characters on which code most often goes wrong.

/// The limits of types, shifts, caches, characters and exact floats, and their neighbours.
pub const INTEGER_EDGES: &[i64] = &[
    -129,
    -128,
    10,
    31,
    32,
    33,
    36,
    37,
    63,
    64,
    65,
    127,
    128,
    255,
    256,
    1000,
    -32769,
    32767,
    32768,
    0xd800,
    0xffff,
    0x1_0000,
    46341,
    0x10_ffff,
    0x11_0000,
    (1 << 24) + 1,
    1 << 30,
    i32::MAX as i64 - 1,
    i32::MAX as i64,
    i32::MAX as i64 + 1,
    i32::MIN as i64 + 1,
    i32::MIN as i64,
    i32::MIN as i64 - 1,
    1 << 32,
    (1 << 53) + 1,
    i64::MAX - 1,
    i64::MAX,
    i64::MIN + 1,
    i64::MIN,
];

/// Zeros, infinities, the limits of both types, and values that round or convert in surprising
/// ways.
pub const FLOAT_EDGES: &[f64] = &[
    0.0,
    -0.0,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    0.1,
    0.5,
    -0.5,
    2.5,
    0.499_999_999_999_999_94,
    1e-4,
    1e7,
    1e16,
    -1e19,
    1e300,
    2_147_483_648.0,
    -2_147_483_649.0,
    4_503_599_627_370_497.0,
    5e-324,
    f64::MIN_POSITIVE,
    f64::MAX,
    -f64::MAX,
    1.4e-45,
    f32::MAX as f64,
];

/// Sets of UTF-16 units. The strings of one trial come from one set, so that they often match.
pub const ALPHABETS: &[&[u16]] = &[
    // Letters and a space.
    &[0x61, 0x61, 0x62, 0x41, 0x20],
    // Control characters, which `trim` removes and `strip` mostly keeps.
    &[0x00, 0x01, 0x09, 0x0b, 0x1c, 0x7f, 0x20, 0x61],
    // Unicode spaces, some of which are no white space, and invisible characters.
    &[
        0xa0, 0x1680, 0x2003, 0x2007, 0x200b, 0x202f, 0x3000, 0xfeff, 0x20, 0x61,
    ],
    // Line ends.
    &[0x0a, 0x0d, 0x0c, 0x85, 0x2028, 0x61],
    // The dotted and dotless i.
    &[0x69, 0x49, 0x130, 0x131, 0x307],
    // Sharp s, long s and a ligature, whose other case is longer or is another letter's too.
    &[0x73, 0x53, 0xdf, 0x17f, 0x1e9e, 0xfb06],
    // Sigma, which has a final form, and micro.
    &[0x3a3, 0x3c3, 0x3c2, 0xb5, 0x3bc, 0x20],
    // Kelvin, a title case, and letters that leave Latin-1 or decompose.
    &[0x6b, 0x4b, 0x212a, 0x1c5, 0xff, 0xe9, 0x65, 0x301],
    // Surrogates, which pair up to a letter with two cases, and the last units.
    &[0xd801, 0xd801, 0xdc00, 0xdc28, 0xfffd, 0xffff, 0x61],
    // Numbers, with digits of other scripts.
    &[
        0x30, 0x30, 0x31, 0x39, 0x2d, 0x2b, 0x2e, 0x65, 0x661, 0xff11, 0xb2,
    ],
    // What patterns, formats and paths give a meaning.
    &[
        0x2e, 0x2a, 0x24, 0x5c, 0x5b, 0x7c, 0x25, 0x7b, 0x27, 0x2f, 0x2c, 0x61,
    ],
];

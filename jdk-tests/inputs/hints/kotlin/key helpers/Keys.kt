@file:JvmName("Named")
@file:Suppress("NOTHING_TO_INLINE")

package com.acme.keys

inline fun keyOf(a: Int, b: Int): Int {
    val twice = 2 * a
    return java.util.Objects.hash(twice, b) // hint: hash-fields
}

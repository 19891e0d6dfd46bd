// A comment names the hint that its line must get. No file here lies in the folder of its package.
package com.acme.shop

import com.acme.keys.keyOf
import java.util.Objects

fun plain(a: Int, b: Int): Int {
    return Objects.hash(a, b) // hint: hash-fields
}

fun first(a: Int): Int = keyOf(a, 1)

fun second(a: Int): Int = keyOf(a, 2)

fun inLambda(values: IntArray): Int = values.sumOf {
    Objects.hash(it, 7) // hint: hash-fields
}

fun inCopiedClass(names: List<String>): List<String> {
    return names.sortedBy { Objects.hash(it, 3) } // hint: hash-fields
}

import kotlin.concurrent.withLock
import kotlin.properties.Delegates

enum class Colour { RED, GREEN }

inline fun <reified T> describe(values: List<Any?>) = "${T::class.java.simpleName} ${values.filterIsInstance<T>()}"

fun firstLong(words: List<String>): String {
    words.forEach { if (it.length > 4) return it }
    return "none"
}

fun main() {
    val words = listOf("pear", "fig", "banana", "apple")
    println(describe<String>(listOf(1, "a", null)) + describe<Int>(listOf(1, "a", null)))
    println(enumValues<Colour>().map { it.name.lowercase() } + enumValueOf<Colour>("RED"))
    println(words.toTypedArray().size + Array(3) { it * it }.sum() + arrayOfNulls<String>(2).orEmpty().size)
    println(firstLong(words))
    println(words.sortedBy { it.length }.associateWith { it.count { c -> c == 'a' } })
    println(words.sortedWith(compareBy<String> { it.last() }.thenByDescending { it.length }))
    println(words.groupingBy { it.length }.eachCount())
    println(words.fold(0) { total, word -> total + word.length } + words.sumOf { it.length })
    println(words.asSequence().filterIsInstance<CharSequence>().map { it.length }.toList())
    println(words.binarySearchBy(3) { it.length })
    println(runCatching { require(words.isEmpty()) { "not empty" } }.exceptionOrNull()?.message)
    println("a\nb".reader().useLines { it.toList() } + "text".reader().use { it.readText() })
    println(synchronized(words) { java.util.concurrent.locks.ReentrantLock().withLock { words.size } })
    println(buildString { repeat(3) { append(it) } })
    var watched by Delegates.observable(1) { _, old, new -> println("$old to $new") }
    watched += 1
}

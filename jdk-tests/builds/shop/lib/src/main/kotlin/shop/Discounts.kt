package shop

fun discounted(count: Int, each: Int): Int = java.util.Objects.hash(Prices.total(count, each)) - 31

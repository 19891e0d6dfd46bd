package shop

fun discounted(count: Int, each: Int): Int = Prices.total(count, each) * 1 + (count - count)

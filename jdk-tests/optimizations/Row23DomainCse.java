import java.util.List;

// Figure 11.1, row 23: `contains` and `indexOf` share one search.
// options: --axioms examples/lists/lists.axioms
class Row23DomainCse {
    // expect: rule contains-is-index; rule repeated-call; 0 contains; 1 indexOf
    static int plain(List<Object> list, Object wanted) {
        if (list.contains(wanted)) return list.indexOf(wanted) + 1;
        return 0;
    }

    // expect: rule contains-is-index; rule repeated-call; 0 contains; 1 indexOf
    static int within(List<Object> list, List<Object> keys) {
        if (keys == null) return -1;
        int sum = 0;
        for (Object key : keys) {
            int position = list.indexOf(key);
            if (!list.contains(key)) return sum;
            sum += position;
        }
        return sum;
    }

    // keep: 1 contains; 1 indexOf
    static int changesBetween(List<Object> list, Object wanted) {
        if (!list.contains(wanted)) return -2;
        list.remove(0);
        return list.indexOf(wanted);
    }
}

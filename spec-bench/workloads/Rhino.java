import java.util.function.LongSupplier;
import org.mozilla.javascript.Context;

/** Parses and interprets a script that sorts, matches and serializes. */
public final class Rhino implements LongSupplier {
    private static final String SCRIPT = """
            var people = [];
            for (var i = 0; i < 200; i++) people.push({name: 'name' + (i * 7919 % 200), age: i % 60});
            people.sort(function (a, b) { return a.name < b.name ? -1 : 1; });
            JSON.stringify(people.filter(function (it) { return /[1-4]$/.test(it.name); }));
            """;

    public Rhino() {}

    @Override
    public long getAsLong() {
        try (Context context = Context.enter()) {
            context.setInterpretedMode(true);
            return context.evaluateString(context.initStandardObjects(), SCRIPT, "script", 1, null).toString().hashCode();
        }
    }
}

package app;

import lib.Text;

/** Expressions of cached members. With an argument, it prints whether each gives the same object twice. */
public class Values {
    static class Late {
        static final String EARLY = lateField().toString();
        static final String NAME = "late".trim();
    }

    static final class Unit {
        static final Unit FIRST = duringInitializer();

        static Unit of(int number) {
            return new Unit();
        }
    }

    static final class Names {
        static final String EARLY = throughGetter();
        static final String NAME = "name".trim();
    }

    static final class Getters {
        static String name() {
            return String.valueOf(Names.NAME);
        }
    }

    static String throughGetter() {
        return Getters.name();
    }

    static Unit duringInitializer() {
        return Unit.of(1);
    }

    static Text chain() {
        return Text.of('a').plus(Text.DASH).plus(new Text("b"));
    }

    static Text arguments() {
        return Text.naming(Values.class, 1000).from(1);
    }

    static Text partly(int start) {
        return Text.of('p').plus(Text.of('q')).from(start);
    }

    static int number() {
        return new Text("four").size();
    }

    static Text either(boolean first) {
        return first ? Text.of('1') : Text.of('2');
    }

    static Text lateField() {
        return new Text(Late.NAME);
    }

    static String failing() {
        try {
            return Text.of('z')
                    .from(5)
                    .plus(Text.DASH)
                    .toString();
        } catch (RuntimeException thrown) {
            for (StackTraceElement frame : thrown.getStackTrace()) {
                if (frame.getMethodName().equals("failing")) return thrown.getClass() + " on " + frame.getLineNumber();
            }
            throw thrown;
        }
    }

    static StringBuilder constructing() {
        return new StringBuilder(Text.of('c').toString());
    }

    public static void main(String[] args) {
        if (args.length > 0) {
            System.out.println((chain() == chain()) + " " + (arguments() == arguments()) + " " + (lateField() == lateField()));
            return;
        }
        System.out.println(Late.EARLY + " " + Names.EARLY + " " + throughGetter());
        for (int i = 0; i < 3; i++) {
            System.out.println(chain() + " " + arguments() + " " + partly(i) + " " + number() + " " + either(i == 1));
            System.out.println(lateField() + " " + failing() + " " + constructing());
        }
    }
}

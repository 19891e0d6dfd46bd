/** What generated programs leave out: the order and failure of initializers, and default methods. */
public class Linking {
    static long trace;

    static int note(int event) {
        trace = trace * 31 + event;
        return event;
    }

    interface Plain { int MARK = note(1); }
    interface Greeter { int MARK = note(2); default int greet() { return 3; } }
    interface Louder extends Greeter { default int greet() { return 4; } }

    static class Base implements Greeter {
        static int inherited = note(5);
        private int secret() { return 6; }
        int tell() { return secret(); }
    }

    static class Derived extends Base implements Plain, Louder {
        static int own = note(7);
        int secret() { return 8; }
        @Override int tell() { return super.tell() * 10 + secret(); }
    }

    static class First { static int value = Second.value + 1; }
    static class Second { static int value = First.value + 10; }
    static class Failing { static int value = 1 / (note(9) - 9); }
    static class Heir extends Failing { }

    static int act(int input) {
        switch (input) {
            case 0: return Derived.inherited;
            case 1: return new Derived().greet() * 100 + new Base().greet();
            case 2: return ((Base) new Derived()).tell();
            case 3: return Plain.MARK;
            case 4: return First.value * 100 + Second.value;
            case 5: case 6: return Failing.value;
            case 7: return new Heir() == null ? 0 : 1;
            case 8: return (new int[2][3][])[1].length + ((Object) new int[0][0] instanceof Object[] ? 10 : 0);
            case 9: return (new int[0][-1]).length;
            default: synchronized (Linking.class) { synchronized ("text") { return Failing.value; } }
        }
    }

    static long probe(int input) {
        try {
            note(act(input));
        } catch (ExceptionInInitializerError error) {
            note(-1);
        } catch (NoClassDefFoundError error) {
            note(-2);
        } catch (NegativeArraySizeException error) {
            note(-3);
        }
        return trace;
    }

    static int spin(int step) {
        for (int i = 0; ; i += step) {
            note(100 / (3 - i));
        }
    }

    public static void main(String[] arguments) {
        for (int input = 0; input <= 10; input++) {
            System.out.println(probe(input));
        }
    }
}

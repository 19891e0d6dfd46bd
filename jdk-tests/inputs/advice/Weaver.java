import java.util.Arrays;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.asm.Advice;
import net.bytebuddy.dynamic.loading.ClassLoadingStrategy;
import net.bytebuddy.implementation.bytecode.assign.Assigner;
import net.bytebuddy.matcher.ElementMatchers;

/** Weaves advice into Service and runs it. */
public class Weaver {
    public static class Tracing {
        // The store looks dead, but changes the advised method's argument.
        @Advice.OnMethodEnter
        static int enter(@Advice.AllArguments(readOnly = false, typing = Assigner.Typing.DYNAMIC) Object[] arguments) {
            Object[] changed = arguments;
            if (changed[0] instanceof Integer) changed[0] = -1;
            arguments = changed;
            return changed.length * 1 + 0;
        }

        @Advice.OnMethodExit(onThrowable = Throwable.class)
        static void exit(@Advice.Enter int count, @Advice.AllArguments Object[] arguments) {
            System.out.println((count + 0) + " " + Arrays.toString(arguments));
        }
    }

    public static void main(String[] args) throws Exception {
        Class<?> woven = new ByteBuddy()
                .redefine(Class.forName("Service"))
                .visit(Advice.to(Tracing.class).on(ElementMatchers.isMethod()))
                .make()
                .load(null, ClassLoadingStrategy.Default.WRAPPER)
                .getLoaded();
        Object service = woven.getConstructor().newInstance();
        System.out.println(woven.getMethod("pick", int.class, long.class, String.class).invoke(service, 1, 2L, "abc"));
        System.out.println(woven.getMethod("guarded", Object.class, double.class).invoke(null, "text", -2.5));
    }
}

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/** Hands two lambdas to each of several stand-ins for frameworks that tell objects by their classes. */
public class Registries {
    interface Registry {
        void register(Object component);
    }

    /** Keeps one component for each class. */
    static class ByClass implements Registry {
        final Set<Object> keys = new HashSet<>();

        @Override
        public void register(Object component) {
            add(component.getClass());
        }

        void add(Class<?> type) {
            keys.add(type);
        }
    }

    interface Listener {
        void hear();
    }

    interface Named {
        String name();
    }

    record Key(Class<?> type) {}

    @Retention(RetentionPolicy.RUNTIME)
    @interface Bean {}

    static class Wrapper {
        final IntSupplier wrapped;

        Wrapper(IntSupplier wrapped) {
            this.wrapped = wrapped;
        }
    }

    static final ByClass SEEN = new ByClass();
    static final List<Listener> LISTENERS = new ArrayList<>();

    public static void main(String[] arguments) throws Exception {
        overridden(SEEN);
        varargs(arguments.length == 0);
        wrapped();
        listeners();
        callback();
        recordKeys();
        compared();
        printed();
        for (Listener listener : LISTENERS) {
            SEEN.keys.add(listener.getClass().getName());
        }
        for (Method method : Registries.class.getDeclaredMethods()) {
            if (method.isAnnotationPresent(Bean.class)) {
                SEEN.register(method.invoke(null));
            }
        }
        System.out.println(SEEN.keys.size());
        System.out.println(streamed());
    }

    static void overridden(Registry registry) {
        Consumer<String> first = text -> {};
        Consumer<Integer> second = number -> {};
        registry.register(first);
        registry.register(second);
    }

    static void varargs(boolean isFirst) {
        Runnable chosen = isFirst ? () -> {} : null;
        registerAll(checked(chosen), (Runnable) () -> {});
    }

    static void registerAll(Object... components) {
        for (Object component : components) {
            SEEN.register(component);
        }
    }

    static <T> T checked(T value) {
        if (value == null) {
            throw new IllegalArgumentException();
        }
        return value;
    }

    static void wrapped() {
        for (Wrapper wrapper : List.of(new Wrapper(() -> 1), new Wrapper(() -> 2))) {
            SEEN.register(wrapper.wrapped);
        }
    }

    static void listeners() {
        LISTENERS.add(() -> {});
        LISTENERS.add(() -> {});
    }

    static void callback() {
        List.<Runnable>of(() -> {}, () -> {}).forEach(SEEN::register);
    }

    static void recordKeys() {
        Runnable first = () -> {};
        Runnable second = () -> {};
        SEEN.keys.add(new Key(first.getClass()));
        SEEN.keys.add(new Key(second.getClass()));
    }

    static long streamed() {
        return Stream.<Runnable>of(() -> {}, () -> {}).map(Object::getClass).distinct().count();
    }

    @Bean
    static Runnable firstBean() {
        return () -> {};
    }

    @Bean
    static Runnable secondBean() {
        return () -> {};
    }

    /** Its class is only compared with a constant. */
    static void compared() {
        Runnable task = () -> {};
        if (checked(task).getClass() == Thread.class) {
            throw new IllegalStateException();
        }
    }

    /** Its class only goes into a message. */
    static void printed() {
        Named named = () -> "name";
        if (checked(named).name().isEmpty()) {
            throw new IllegalStateException(named.getClass().getName());
        }
    }
}

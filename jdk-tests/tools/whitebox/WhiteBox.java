package jdk.test.whitebox;

import java.lang.reflect.Executable;

/** The part of HotSpot's test interface that we use. The JVM binds it by these names, and JDKs do not ship it. */
public final class WhiteBox {
    static {
        registerNatives();
    }

    public WhiteBox() {}

    private static native void registerNatives();

    public native boolean enqueueMethodForCompilation0(Executable method, int level, int entryOffset);

    public native int getMethodCompilationLevel0(Executable method, boolean onStackReplacement);

    public native int deoptimizeMethod0(Executable method, boolean onStackReplacement);
}

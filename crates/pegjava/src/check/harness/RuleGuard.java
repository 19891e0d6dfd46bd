import java.security.Permission;

/** Keeps the code under test from changing files, starting processes and using the network. */
@SuppressWarnings("removal")
final class RuleGuard extends SecurityManager {
    /** Does nothing after JDK 17, where a program cannot install a guard. */
    static void install() {
        if (Runtime.version().feature() <= 17) System.setSecurityManager(new RuleGuard());
    }

    @Override
    public void checkPermission(Permission permission) {
        String actions = String.valueOf(permission.getActions());
        boolean isOnFile = permission instanceof java.io.FilePermission;
        // The root is a sample path, and nothing should walk the whole disk from it.
        boolean isRefused = isOnFile ? !actions.startsWith("read") || actions.contains("write") || permission.getName().equals("/")
                : permission instanceof java.net.SocketPermission || permission instanceof java.net.URLPermission;
        if (isRefused) throw new SecurityException("a test may not do this");
    }

    @Override
    public void checkPermission(Permission permission, Object context) {
        checkPermission(permission);
    }
}

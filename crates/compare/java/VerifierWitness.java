import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Modifier;
import java.util.HashMap;
import java.util.Map;

/** Shows that a class no longer verifies. Run it with each side: java -cp SIDE.jar VerifierWitness.java */
public final class VerifierWitness {
    static final String INTERFACE = "";
    static final String OBJECT = "java.lang.Object";
    /** An empty class stands in for each that is not on the class path. This says what it extends. */
    static final Map<String, String> SUPERCLASSES = new HashMap<>();

    public static void main(String[] arguments) throws Exception {
        SUPERCLASSES.put(OBJECT, INTERFACE); // witness
        String name = OBJECT; // witness
        try {
            // Listing the fields links the class, and does not initialize it.
            Class.forName(name, false, new Loader()).getDeclaredFields();
            System.out.println("verifies");
        } catch (VerifyError error) {
            System.out.println("does not verify: " + error.getMessage().split("\n")[0]);
        }
    }

    static final class Loader extends ClassLoader {
        Loader() {
            super(getSystemClassLoader().getParent());
        }

        @Override
        protected Class<?> findClass(String name) throws ClassNotFoundException {
            try (InputStream file = Loader.class.getClassLoader().getResourceAsStream(name.replace('.', '/') + ".class")) {
                byte[] bytes = file == null ? emptyClass(name) : file.readAllBytes();
                return defineClass(name, bytes, 0, bytes.length);
            } catch (IOException unreadable) {
                throw new ClassNotFoundException(name, unreadable);
            }
        }
    }

    static byte[] emptyClass(String name) throws IOException {
        String superclass = SUPERCLASSES.getOrDefault(name, OBJECT);
        boolean isInterface = superclass.equals(INTERFACE);
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        out.writeInt(0xCAFEBABE);
        out.writeInt(52); // Java 8
        out.writeShort(5); // The pool has a text and a class for each of two names.
        int index = 1;
        for (String named : new String[] {name, isInterface ? OBJECT : superclass}) {
            out.writeByte(1);
            out.writeUTF(named.replace('.', '/'));
            out.writeByte(7);
            out.writeShort(index);
            index += 2;
        }
        out.writeShort(Modifier.PUBLIC | Modifier.ABSTRACT | (isInterface ? Modifier.INTERFACE : 0));
        out.writeShort(2);
        out.writeShort(4);
        out.writeLong(0); // No interfaces, fields, methods or attributes
        return bytes.toByteArray();
    }
}

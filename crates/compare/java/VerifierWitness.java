/** Shows that a class no longer verifies. Run it with each side: java -cp SIDE.jar VerifierWitness.java */
public final class VerifierWitness {
    public static void main(String[] arguments) throws Exception {
        String name = "java.lang.Object"; // witness
        try {
            // Listing the fields links the class, and does not initialize it.
            Class.forName(name, false, ClassLoader.getSystemClassLoader()).getDeclaredFields();
            System.out.println("verifies");
        } catch (VerifyError error) {
            System.out.println("does not verify: " + error.getMessage().split("\n")[0]);
        }
    }
}

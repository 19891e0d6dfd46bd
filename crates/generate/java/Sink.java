/** Something for generated code to call through an interface. */
public interface Sink {
    int take(int value);
}

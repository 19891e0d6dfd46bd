/** A subclass that inherits most fields and hides one. */
public class Leaf extends Node {
    public int intOther;

    public Leaf(int value) {
        super(value);
        intOther = counter++;
    }

    @Override
    public int get() {
        return intOther++;
    }
}

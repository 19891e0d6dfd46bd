package gson;

import java.lang.reflect.Field;

/** A stand-in for a serializer that writes the fields of whatever it meets. */
public class Gson {
    public String toJson(Object value) throws IllegalAccessException {
        StringBuilder text = new StringBuilder("{");
        for (Field field : value.getClass().getDeclaredFields()) {
            field.setAccessible(true);
            text.append(field.getName()).append(toJson(field.get(value)));
        }
        return text.append('}').toString();
    }
}

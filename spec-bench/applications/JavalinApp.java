package demo;

import io.javalin.Javalin;
import io.javalin.http.Context;
import java.net.URI;
import java.util.List;

/** Starts on loopback, asks itself for some pages, and stops. */
public class JavalinApp {
    public record Item(int id, String name, List<String> tags) {}

    private static void item(Context context) {
        int id = context.pathParamAsClass("id", Integer.class).get();
        context.json(new Item(id, context.queryParam("name"), List.of("a", "b")));
    }

    public static void main(String[] args) throws Exception {
        int requests = Integer.parseInt(args[0]);
        Javalin app = Javalin.create().get("/items/{id}", JavalinApp::item).start("127.0.0.1", 0);
        try {
            String base = "http://127.0.0.1:" + app.port();
            long sum = 0;
            for (int i = 0; i < requests; i++) {
                try (var in = URI.create(base + "/items/" + i + "?name=x").toURL().openStream()) {
                    sum = sum * 31 + new String(in.readAllBytes()).hashCode();
                }
            }
            System.out.println(sum);
        } finally {
            app.stop();
        }
    }
}

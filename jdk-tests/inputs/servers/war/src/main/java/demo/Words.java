package demo;

import com.fasterxml.jackson.databind.ObjectMapper;
import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** Tomcat finds this servlet by scanning the classes for annotations. */
@WebServlet("/words")
public class Words extends HttpServlet {
    public record Answer(List<String> words, long sum) {}

    public static List<String> longerThan(int length, String text) {
        return Arrays.stream(text.split(","))
                .filter(word -> word.length() > length)
                .map(String::toUpperCase)
                .sorted(Comparator.comparing(word -> -word.length()))
                .toList();
    }

    /** The driver stays registered on purpose, so that Tomcat has a leak to clear. */
    @Override
    public void init() {
        org.h2.Driver.load();
    }

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response)
            throws IOException, ServletException {
        try (var connection = DriverManager.getConnection("jdbc:h2:mem:;DB_CLOSE_ON_EXIT=FALSE")) {
            var rows = connection.createStatement().executeQuery("SELECT SUM(X * X) FROM SYSTEM_RANGE(1, 100)");
            rows.next();
            var answer = new Answer(longerThan(1, request.getParameter("text")), rows.getLong(1));
            response.setContentType("application/json");
            new ObjectMapper().writeValue(response.getOutputStream(), answer);
        } catch (SQLException e) {
            throw new ServletException(e);
        }
    }
}

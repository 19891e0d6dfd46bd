package demo;

import java.util.function.UnaryOperator;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;

/** Spring subclasses this class at run time, and scans its package for components. */
@SpringBootApplication
public class Application {
    @Bean
    UnaryOperator<String> style() {
        return word -> word.toUpperCase() + "!";
    }

    public static void main(String[] args) {
        SpringApplication.run(Application.class, args);
    }
}

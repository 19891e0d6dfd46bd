package demo;

import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import org.springframework.context.ApplicationContext;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

@RestController
public class Words {
    public record Answer(List<String> words) {}

    private final UnaryOperator<String> style;
    private final ApplicationContext context;

    Words(UnaryOperator<String> style, ApplicationContext context) {
        this.style = style;
        this.context = context;
    }

    @GetMapping("/words")
    Answer words(@RequestParam List<String> text) {
        return new Answer(text.stream().filter(word -> word.length() > 1).map(style).toList());
    }

    /** Shows whether scanning took an added class for a component, or missed one. */
    @GetMapping("/beans")
    List<String> beans() {
        return Arrays.stream(context.getBeanDefinitionNames()).sorted().toList();
    }
}

package shop.app;

import org.springframework.boot.SpringApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import shop.Prices;

@Configuration
public class App {
    @Bean
    Integer count() {
        return 12;
    }

    @Bean
    String bill(Integer count) {
        return "total " + Prices.total(count * 1 + 0, 10);
    }

    public static void main(String[] arguments) {
        System.out.println(SpringApplication.run(App.class, arguments).getBean("bill"));
    }
}

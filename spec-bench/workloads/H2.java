import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Properties;
import java.util.function.LongSupplier;

/** Fills a table in memory, and joins and groups it. */
public final class H2 implements LongSupplier {
    public H2() {}

    @Override
    public long getAsLong() {
        try (Connection connection = new org.h2.Driver().connect("jdbc:h2:mem:", new Properties());
                Statement statement = connection.createStatement()) {
            statement.execute("create table sale(id int primary key, shop varchar(20), amount decimal(9, 2))");
            statement.execute("create index on sale(shop)");
            try (PreparedStatement insert = connection.prepareStatement("insert into sale values(?, ?, ?)")) {
                for (int id = 0; id < 300; id++) {
                    insert.setInt(1, id);
                    insert.setString(2, "shop" + id % 23);
                    insert.setInt(3, id * 7 % 101);
                    insert.executeUpdate();
                }
            }
            long hash = 0;
            String query = "select upper(a.shop), sum(a.amount * b.amount) from sale a join sale b on a.shop = b.shop "
                    + "where b.shop like 'shop1%' group by a.shop order by 2, 1";
            try (ResultSet rows = statement.executeQuery(query)) {
                while (rows.next()) {
                    hash = 31 * hash + rows.getString(1).hashCode() + rows.getLong(2);
                }
            }
            return hash;
        } catch (SQLException failure) {
            throw new IllegalStateException(failure);
        }
    }
}

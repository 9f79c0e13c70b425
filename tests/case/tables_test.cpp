#include <gtest/gtest.h>

#include "rarefy/core/error.hpp"
#include "rarefy/io/case/values/table_reading.hpp"

namespace rarefy {
namespace {

TableRequest pressure_request() {
  return {"pressure", positive.of(Quantity::pressure), true};
}

std::string table_refusal(const std::string& text,
                          const TableRequest& request = pressure_request()) {
  try {
    read_table(text, request);
  } catch (const Error& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Tables, AreReadAsPeopleSaveThem) {
  std::string wide = "\xFF\xFE";
  for (const char c : std::string("t\tp [mbar]\r\n0\t1,5\r\n30\t2,5\r\n")) wide += {c, '\0'};
  for (const std::string& text : std::vector<std::string>{
           "t,p\n0,150\n30,250", "t;p [mbar]\r\n0;1,5\r\n30;2,5\r\n",
           "\xEF\xBB\xBFTime (min),Pressure (mbar)\n0,1.5\n0.5,2.5\n",
           "Time series, run 5\n\n;;\nt / ms;p / hPa;\n0;1,5;\n;;\n3E4;2,5;\n\n",
           "\"t\",\"p, mbar\"\n\"0\",\"1,5\"\n\"30\",\"2,5\"\n", "t,p\ns,mbar\n0,1.5\n30,2.5\n",
           "# t [s]  p [mbar]\n  0   1.5\n# a remark\n  30  2.5\n",
           "sep=;\n;t;mbar\n;0;1.5\n;30;2.5\n", "2024;7\nZeit in s;Druck in mbar\n30;2,5\n0;1,5\n",
           "time_s,p_mbar\r0,+1.5D0\r30,2.5\r", "t\tp (\265bar)\n0\t1500\n30\t2500\n",
           "t,x,p\n0,1,150\n30,1,250\n", wide}) {
    SCOPED_TRACE(text);
    const TableReading reading = read_table(text, pressure_request());
    EXPECT_NEAR(reading.components[0]({0, 0, 0, 7.5}), 175, 1e-10);
    EXPECT_NEAR(reading.components[0]({0, 0, 0, 99}), 250, 1e-10);
    EXPECT_TRUE(reading.doubts.empty());
  }
}

TEST(Tables, SwitchAndSpanGrids) {
  const DataTable step = read_table("t,p\n0,1\n1,1\n1,5\n2,7\n", pressure_request()).components[0];
  EXPECT_EQ(step({0, 0, 0, 0.999}), 1);
  EXPECT_EQ(step({0, 0, 0, 1.5}), 6);
  // 1 + x + 10 t + 100 x t.
  const DataTable grid =
      read_table("x,t,p\n0,0,1\n1,0,2\n3,0,4\n0,1,11\n3,1,314\n1,1,112\n", pressure_request())
          .components[0];
  EXPECT_NEAR(grid({2, 0, 0, 0.25}), 55.5, 1e-12);
}

TEST(Tables, TakeUnitsOfEveryKind) {
  const auto first = [](const std::string& heading, Quantity kind) {
    return read_table("x [mm];" + heading + "\n0;20\n1;30\n", {"key", any_number.of(kind), true});
  };
  EXPECT_NEAR(first("T [°C]", Quantity::temperature).components[0]({5e-4}), 298.15, 1e-10);
  EXPECT_NEAR(first("Q (mbar l/s)", Quantity::throughput).components[0]({}), 2, 1e-12);
  EXPECT_NEAR(first("q mbar l/(s cm2)", Quantity::throughput_per_area).components[0]({}), 2e4,
              1e-8);
  EXPECT_FALSE(first("Q mbar l/s", Quantity::throughput).is_amount);
  for (const char* count : {"N [1/s]", "N [molecules/s]"}) {
    const TableReading reading = first(count, Quantity::throughput);
    EXPECT_TRUE(reading.is_amount);
    EXPECT_NEAR(reading.components[0]({}) / (boltzmann_constant * standard_temperature), 20, 1e-10);
  }
}

TEST(Tables, SayWhatIsWrong) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"0,1\n1,2\n", "no header"},
           {"", "no header"},
           {"t,p\n0.O,3\n1,2\n2,3\n", "no header"},
           {"t,p\n0,1\n", "one point"},
           {"t,p\n0,1\n2,1\n1,1\n3,1\n", "line 4 of the file is out of order"},
           {"t,p\n0,1\n1,n/a\n", "line 3 of the file has \"n/a\""},
           {"t,p\n0,1\n1,nan\n", "line 3"},
           {"t,p\n0,1\n1,\n2,1\n", "has nothing"},
           {"t,p\n0,1\n1,-2\n", "line 3 of the file gives -2"},
           {"t,p\n0,0,1,5\n0,5,2,5\n", "semicolons"},
           {"t;p\n0;1.000\n0,5;2\n", "thousands"},
           {"t,p [mbarr]\n0,1\n1,2\n", "not a known unit"},
           {"t,p [K]\n0,1\n1,2\n", "that is a temperature"},
           {"t,p,q\n0,1,1\n1,2,2\n", "column = "},
           {"t,x,p\n0,0,1\n1,1,2\n", "grid of 4 points"}}) {
    EXPECT_NE(table_refusal(text).find(message), std::string::npos) << text << table_refusal(text);
  }
  EXPECT_NE(table_refusal("t [s],p\n0,1\n1,2\n", {"pressure", positive}).find("reduced units"),
            std::string::npos);
  for (const char* doubtful :
       {"t,p mbarr\n0,1\n1,2\n", "t,p x 1e-3 mbar\n0,1\n1,2\n", "t,p\n0,\"1,500\"\n1,900\n"}) {
    EXPECT_EQ(read_table(doubtful, pressure_request()).doubts.size(), 1) << doubtful;
  }
}

}  // namespace
}  // namespace rarefy

/* Fills a model with so many sensors of core.py's shapes. Then prints the mean microseconds of the
 * processor to add one more and check it, and to remove the newest and check another. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "shapes.h"

#define XSD "http://www.w3.org/2001/XMLSchema#"
#define ADDED 500
#define REMOVED 10

typedef rsn_status Change(rsn_model *, const char *, const char *, const char *);

static void require(bool condition) {
    if (!condition) exit(2);
}

static const char *sensor_named(char name[40], int number) {
    sprintf(name, "<http://example.org/s%d>", number);
    return name;
}

/* One in a hundred has a tag that is wrong. */
static void change_sensor(rsn_model *model, Change *change, int number) {
    char sensor[40], name[40], tag[40], room[40], value[80];
    sensor_named(sensor, number);
    sprintf(name, "\"Sensor %d\"", number);
    sprintf(tag, "\"%c%d\"", number % 100 == 7 ? 't' : 'T', number);
    sprintf(room, "<http://example.org/room%d>", number / 10);
    sprintf(value, "\"%d.%02d\"^^<" XSD "decimal>", number % 100, number % 97);
    require(!change(model, sensor, TERM_rdf_type, TERM_ex_Sensor) &&
            !change(model, sensor, TERM_ex_name, name) &&
            !change(model, sensor, TERM_ex_tag, tag) &&
            !change(model, sensor, TERM_ex_room, room) &&
            !change(model, sensor, TERM_ex_value, value) &&
            !rsn_add(model, room, TERM_rdf_type, TERM_ex_Room));
}

static void check_sensor(rsn_model *model, int number) {
    char sensor[40];
    require(validate_SensorShape(model, sensor_named(sensor, number)) == (number % 100 != 7) &&
            !rsn_error(model));
}

static double microseconds_since(clock_t start) {
    return 1e6 * (double)(clock() - start) / CLOCKS_PER_SEC;
}

int main(int count, char **words) {
    rsn_ontology *ontology;
    rsn_model *model;
    require(count == 2 && !rsn_ontology_open(&ontology, shapes_bytes, shapes_size, NULL) &&
            !rsn_model_open(&model, ontology, NULL));
    int next = 0;
    /* The last few are checked too, so that the indexes are there and have had to grow. */
    for (const int nodes = atoi(words[1]); next < nodes; next++) {
        change_sensor(model, rsn_add, next);
        if (next >= nodes - 100) check_sensor(model, next);
    }
    clock_t start = clock();
    for (int i = 0; i < ADDED; i++, next++) {
        change_sensor(model, rsn_add, next);
        check_sensor(model, next);
    }
    printf("%f ", microseconds_since(start) / ADDED);
    start = clock();
    for (int i = 0; i < REMOVED; i++) {
        change_sensor(model, rsn_remove, --next);
        check_sensor(model, i);
    }
    printf("%f\n", microseconds_since(start) / REMOVED);
    return 0;
}

/* The memory limit of the control group (cgroup) that this process belongs to.
 *
 * /proc/self/cgroup names the group, and the group is a folder of a cgroup file system. The limit of every group above
 * it binds too, so the answer is the least one between that folder and the mount point. The file system is nearly
 * always in its usual place; the table of mounts is slow to read, and is asked only if the group is not found there. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#define NO_LIMIT SIZE_MAX
#define LONGEST_LIMIT 20 /* digits */

typedef struct {
    const char *file_system;
    const char *mount_option; /* that marks the memory controller, if each controller has a mount of its own */
    const char *usual_mount;
    const char *limit_file;
} Hierarchy;

static const Hierarchy version_1 = {"cgroup", "memory", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"};
static const Hierarchy version_2 = {"cgroup2", NULL, "/sys/fs/cgroup", "memory.max"};

/* False if the path is too long. */
static bool join_path(char path[PATH_MAX], const char *first, const char *second, const char *third) {
    if (strlen(first) + strlen(second) + strlen(third) >= PATH_MAX) return false;
    strcpy(stpcpy(stpcpy(path, first), second), third);
    return true;
}

static FILE *open_in(const char *folder, const char *name) {
    char path[PATH_MAX];
    return join_path(path, folder, "/", name) ? fopen(path, "re") : NULL;
}

/* Cuts the list up. */
static bool is_in_list(const char *word, char *list) {
    for (const char *item; (item = strsep(&list, ","));)
        if (strcmp(item, word) == 0) return true;
    return false;
}

/* Each line is `NUMBER:CONTROLLERS:GROUP`. Where both versions are mounted, one that lists `memory` has the limits. */
static const Hierarchy *find_group(const char *root, char group[PATH_MAX]) {
    const Hierarchy *hierarchy = &version_2;
    char *line = NULL;
    size_t room = 0;
    *group = '\0';
    FILE *file = open_in(root, "proc/self/cgroup");
    if (!file) return hierarchy;
    while (hierarchy == &version_2 && getline(&line, &room, file) > 0) {
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        if (!rest) continue;
        if (*controllers) {
            if (!is_in_list("memory", controllers)) continue;
            hierarchy = &version_1;
        }
        const char *name = strsep(&rest, "\n");
        if (strcmp(name, "/") == 0 || !join_path(group, name, "", "")) *group = '\0';
    }
    free(line);
    fclose(file);
    return hierarchy;
}

/* A group without a limit has no such file, or `max` in it. Every program starts with this, and fscanf is slow. */
static size_t own_limit(const char *folder, const Hierarchy *hierarchy) {
    char path[PATH_MAX], text[LONGEST_LIMIT + 1] = "";
    int file = join_path(path, folder, "/", hierarchy->limit_file) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0) return NO_LIMIT;
    bool is_number = read(file, text, LONGEST_LIMIT) > 0 && '0' <= *text && *text <= '9';
    close(file);
    return is_number ? strtoull(text, NULL, 10) : NO_LIMIT;
}

/* `group` is empty or starts with a slash. */
static size_t inherited_limit(const char *root, const char *mount, const char *group, const Hierarchy *hierarchy) {
    char folder[PATH_MAX];
    if (!join_path(folder, root, mount, group)) return NO_LIMIT;
    char *below_mount = folder + strlen(root) + strlen(mount);
    size_t bytes = own_limit(folder, hierarchy);
    for (char *slash; (slash = strrchr(below_mount, '/'));) {
        *slash = '\0';
        bytes = smaller(bytes, own_limit(folder, hierarchy));
    }
    return bytes;
}

/* The table of mounts writes a space as \040. */
static char *unescape(char *text) {
    char *to = text;
    for (const char *from = text; *from; to++) {
        bool escaped = *from == '\\' && strspn(from + 1, "01234567") >= 3;
        *to = escaped ? (char)((from[1] - '0') * 64 + (from[2] - '0') * 8 + (from[3] - '0')) : *from;
        from += escaped ? 4 : 1;
    }
    *to = '\0';
    return text;
}

/* A line is `ID PARENT DEVICE TOP MOUNT ... - TYPE SOURCE OPTIONS`, where TOP is the group that MOUNT shows. */
static size_t limit_in_mount(const char *root, char *line, const char *group, const Hierarchy *hierarchy) {
    char *kind = strstr(line, " - ");
    if (!kind) return NO_LIMIT;
    *kind = '\0';
    kind += strlen(" - ");
    if (strcmp(strsep(&kind, " "), hierarchy->file_system) != 0) return NO_LIMIT;
    strsep(&kind, " ");
    if (hierarchy->mount_option && !is_in_list(hierarchy->mount_option, strsep(&kind, "\n"))) return NO_LIMIT;

    for (int field = 0; field < 3; field++) strsep(&line, " ");
    char *top = strsep(&line, " ");
    char *mount = strsep(&line, " ");
    if (!mount) return NO_LIMIT;
    size_t shared = strcmp(unescape(top), "/") == 0 ? 0 : strlen(top);
    if (strncmp(group, top, shared) != 0 || (group[shared] && group[shared] != '/')) return NO_LIMIT;
    return inherited_limit(root, unescape(mount), group + shared, hierarchy);
}

static size_t limit_in_any_mount(const char *root, const char *group, const Hierarchy *hierarchy) {
    size_t bytes = NO_LIMIT, room = 0;
    char *line = NULL;
    FILE *file = open_in(root, "proc/self/mountinfo");
    if (!file) return NO_LIMIT;
    while (getline(&line, &room, file) > 0) bytes = smaller(bytes, limit_in_mount(root, line, group, hierarchy));
    free(line);
    fclose(file);
    return bytes;
}

size_t tk_container_limit(const char *root) {
    char group[PATH_MAX], folder[PATH_MAX];
    const Hierarchy *hierarchy = find_group(root, group);
    if (join_path(folder, root, hierarchy->usual_mount, group) && access(folder, F_OK) == 0)
        return inherited_limit(root, hierarchy->usual_mount, group, hierarchy);
    /* A container often sees its own group at the usual mount point, under the name that the host has for it. */
    size_t bytes = inherited_limit(root, hierarchy->usual_mount, "", hierarchy);
    return smaller(bytes, limit_in_any_mount(root, group, hierarchy));
}

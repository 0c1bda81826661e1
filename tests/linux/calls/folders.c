#include "show.h"
#include <dirent.h>
#include <limits.h>

static char start[PATH_MAX], path[PATH_MAX];
static struct stat facts;

static void touch(const char *name) { close(open(name, O_WRONLY | O_CREAT, 0644)); }

static void list(const char *folder) {
    struct dirent **entries;
    int count = scandir(folder, &entries, 0, alphasort);
    printf("%s has %d:", folder, count);
    for (int index = 0; index < count && index < 8; index++)
        printf(" %s/%d", entries[index]->d_name, entries[index]->d_type);
    puts("");
}

static void making(void) {
    SHOW(mkdir("one", 0700));
    SHOW(mkdir("one", 0700));
    SHOW(mkdir("/", 0700));
    SHOW(mkdir("none/two", 0700));
    SHOW(mkdir("one/two/", 0777));
    SHOW((stat("one", &facts), facts.st_mode));
    SHOW((stat("one/two/.", &facts), facts.st_mode));
    touch("one/café");
    touch("one/two/b");
    list("one");
    SHOW(mkdir("one/café/x", 0700));
    SHOW(stat("one/café/", &facts));
    SHOW(stat("one/café/..", &facts));
    SHOW(stat("none/../one", &facts));
    SHOW(stat("one/two/../café", &facts));
    SHOW(stat("one", wild));
    SHOW(rmdir("one"));
    SHOW(rmdir("one/."));
    SHOW(rmdir("one/café"));
    SHOW(unlink("one"));
    SHOW(unlink("none"));
}

static void renaming(void) {
    int one = open("one", O_RDONLY | O_DIRECTORY);
    SHOW(read(one, path, 1));
    SHOW(mkdirat(one, "three", 0755));
    SHOW(renameat(one, "café", one, "two/b"));
    SHOW(rename("one/café", "x"));
    SHOW(rename("one/two/b", "one/three"));
    SHOW(rename("one/three", "one/two/b"));
    SHOW(rename("one/three", "one/two"));
    SHOW(rename("one", "one/two/in"));
    SHOW(renameat2(one, "two", one, "three", RENAME_NOREPLACE));
    SHOW(rename("one/two", "one/three"));
    list("one/three");
    SHOW(fstatat(one, "three/b", &facts, 0));
    SHOW(fstatat(one, "", &facts, AT_EMPTY_PATH) + S_ISDIR(facts.st_mode));
    SHOW(fstatat(77, "b", &facts, 0));
    SHOW(unlinkat(one, "three/b", 0));
    SHOW(fchdir(one));
    SHOW(unlinkat(AT_FDCWD, "three", AT_REMOVEDIR));
    puts(getcwd(path, sizeof path) + strlen(start));
    SHOW(syscall(SYS_getcwd, path, 2));
    SHOW(chdir("none"));
    SHOW(chdir(".."));
    close(one);
}

static void attributes(void) {
    struct timespec times[] = {{5, 0}, {1000000000, 500}};
    struct statx more;
    touch("c");
    SHOW(chdir("c"));
    SHOW(chmod("c", 0751));
    SHOW(access("c", R_OK | W_OK | X_OK));
    SHOW(fchmod(open("c", O_RDONLY), 0640));
    SHOW(access("c", X_OK));
    SHOW(access("none", F_OK));
    SHOW(access("c", 8));
    SHOW(chown("c", -1, -1));
    SHOW(utimensat(AT_FDCWD, "c", times, 0));
    SHOW((stat("c", &facts), facts.st_mtim.tv_sec + facts.st_mtim.tv_nsec));
    times[1].tv_sec++;
    SHOW(futimens(3, times));
    SHOW(statx(AT_FDCWD, "c", 0, STATX_BASIC_STATS, &more));
    printf("%o %u %llu %lld %d\n", more.stx_mode, more.stx_nlink, more.stx_size, more.stx_mtime.tv_sec,
           more.stx_ino == facts.st_ino);
    SHOW(umask(077));
    touch("d");
    SHOW((stat("d", &facts), facts.st_mode));
}

/* The test has made `link`, which leads to the folder `target/inner`. */
static void links(void) {
    SHOW(readlink("link", path, sizeof path));
    SHOW(readlink("link", path, 3));
    SHOW(readlink("c", path, sizeof path));
    SHOW((lstat("link", &facts), S_ISLNK(facts.st_mode)));
    SHOW((lstat("link/", &facts), S_ISDIR(facts.st_mode)));
    SHOW(open("link", O_RDONLY | O_NOFOLLOW));
    list("link/..");
    puts(realpath("link", path) + strlen(start));
    puts(strrchr(realpath("/proc/self/exe", path), '/'));
}

int main(void) {
    umask(022);
    syscall(SYS_close_range, 3, ~0u, 0);
    if (!getcwd(start, sizeof start))
        return 1;
    making();
    renaming();
    attributes();
    links();
    for (int index = 0; index < 300; index++) {
        sprintf(path, "one/%0200d", index);
        touch(path);
    }
    DIR *folder = opendir("one");
    int count = 0;
    for (int pass = 0; pass < 2; pass++, rewinddir(folder))
        while (readdir(folder))
            count++;
    SHOW(count);
    SHOW(syscall(SYS_getdents64, dirfd(folder), path, 10));
}

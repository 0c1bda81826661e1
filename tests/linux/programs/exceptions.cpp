#include <iostream>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

struct Noisy {
    int depth;
    ~Noisy() { std::cout << "leaving " << depth << '\n'; }
};

int descend(int depth) {
    Noisy noisy{depth};
    return depth == 0 ? std::vector<int>(3).at(5) : 1 + descend(depth - 1);
}

int main() {
    std::map<std::string, double> prices{{"tea", 1.25}, {"bread", 2.5}};
    try {
        try {
            descend(3);
        } catch (const std::out_of_range &error) {
            std::cout << error.what() << '\n';
            throw std::runtime_error("again");
        }
    } catch (const std::exception &error) {
        std::cout << error.what() << ' ' << prices.begin()->second << std::endl;
    }
}

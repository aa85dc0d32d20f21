#include <string.h>

#include "cad/post.h"
#include "support/testing.h"

static void test_the_signature_is_that_of_the_standard_webhooks_libraries(void **state)
{
    static const char secret_base64[] = "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";
    uint8_t secret[32];
    struct webhook_config config = {.secret = secret, .secret_size = sizeof(secret)};
    char signature[POST_SIGNATURE_SIZE];

    (void)state;
    assert_int_equal(base64_decode(secret_base64, strlen(secret_base64), secret, &config.secret_size), 0);
    assert_int_equal(
        post_sign(signature, &config, "msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, "{\"test\": 2432232314}"),
        0);
    assert_string_equal(signature, "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_signature_is_that_of_the_standard_webhooks_libraries),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

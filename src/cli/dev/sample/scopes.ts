const PAGES = ["public_profile", "pages_show_list", "pages_read_engagement", "pages_manage_posts"];
const INSTAGRAM = ["instagram_basic", "instagram_content_publish"];

/** What the cast grants. Each may publish, so that the two who cannot stand out. */
export const SCOPES = {
  pages: PAGES,
  systemUser: [...PAGES, "business_management"],
  agency: [...PAGES, ...INSTAGRAM, "ads_read"],
  analyst: [...PAGES, "read_insights"],
  unifiedLogin: INSTAGRAM,
  whatsApp: ["whatsapp_business_management", "whatsapp_business_messaging"],
  instagram: ["instagram_business_basic", "instagram_business_content_publish"],
  threads: ["threads_basic", "threads_content_publish"],
};
